//! The arguments on a trait, an impl block or a module.

use std::fmt;

use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, quote};
use syn::ext::IdentExt;
use syn::parse::{Parse, ParseStream, Parser};
use syn::spanned::Spanned;
use syn::{Error, LitStr, Path, Result, Type};

use super::entries::{bracketed, entries, key_and_value};
use super::own_check::OwnChecks;
use super::rules::Rules;
use crate::errors::Errors;
use crate::nearest::nearest;
use crate::tokens::split_commas;

const LIST_KEYS: [&str; 4] = ["update", "read", "open", "extends"];
/// Keys that are errors when given a list. With a list, any other key names a permission.
const RESERVED_KEYS: [&str; 6] = ["strict", "unsafe_impl", "proxy", "name", "guard", "crate"];
pub(super) const FUNCTION_KEYS: [&str; 4] = ["require", "ensure", "retain", "trusted_body"];
pub(super) const DEFAULT_KEYS: [&str; 4] = ["caller", "principal", "scope", "on_deny"];

/// What the attribute is on.
#[derive(Clone, Copy, PartialEq)]
pub enum Subject {
    Trait,
    /// An impl block or a module.
    Block,
}

#[derive(Default)]
pub struct Args {
    pub listed: Vec<Listed>,
    pub strict: Option<Span>,
    pub unsafe_impl: Option<Span>,
    pub extends: Vec<Path>,
    pub proxy: Option<Ident>,
    pub name: Option<LitStr>,
    pub guard: Option<Type>,
    pub krate: Option<Path>,
    pub async_guard: Option<Span>,
    pub interface: Option<Ident>,
    /// `caller`, `principal`, `scope` and `on_deny`, for the guarded functions that lack their own.
    pub defaults: Rules,
    /// Part was unreadable, so what seems to be missing may not be.
    pub incomplete: bool,
}

/// One name in one list.
pub struct Listed {
    pub method: String,
    pub span: Span,
    pub listing: Listing,
    /// What follows the list.
    pub checks: OwnChecks,
}

#[derive(Clone, PartialEq)]
pub enum Listing {
    Open,
    Needs(String),
}

impl fmt::Display for Listing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Open => "open",
            Self::Needs(permission) => permission,
        })
    }
}

/// An identifier, or a string that stands for itself and is never a keyword.
pub(super) struct Name {
    pub text: String,
    pub span: Span,
    pub quoted: bool,
}

impl Name {
    /// For a permission that a function names for itself.
    pub fn is_a_permission(&self) -> Result<()> {
        match meant_key(&self.text).unwrap_or(&self.text) {
            _ if self.quoted => permission_name(self),
            "open" => Err(Error::new(
                self.span,
                "an open function has no check, and is listed in the item's `open = [..]`",
            )),
            meant => list_key(self, meant),
        }
    }
}

impl Parse for Name {
    fn parse(input: ParseStream) -> Result<Self> {
        let quoted = input.peek(LitStr);
        let (text, span) = if quoted {
            let string: LitStr = input.parse()?;
            (string.value(), string.span())
        } else {
            let ident = Ident::parse_any(input)?;
            (ident.unraw().to_string(), ident.span())
        };
        Ok(Self { text, span, quoted })
    }
}

impl Args {
    pub fn parse(tokens: TokenStream, subject: Subject, errors: &mut Errors) -> Self {
        let mut args = Self::default();
        for entry in entries.parse2(tokens).unwrap_or_default() {
            let outcome = if let Ok((key, value, checks)) = key_and_value.parse2(entry.clone()) {
                let is_list = value.as_ref().and_then(bracketed).is_some();
                if let Some(fix) = misplaced(&key, is_list, subject) {
                    args.incomplete |= key.text == "guard" && subject == Subject::Block;
                    Err(Error::new(key.span, fix))
                } else if DEFAULT_KEYS.contains(&&*key.text) && !is_list {
                    let outcome = (|input: ParseStream| args.defaults.entries(input)).parse2(entry);
                    outcome.inspect_err(|_| args.incomplete = true)
                } else {
                    let first = args.listed.len();
                    let outcome = args.entry(&key, value, errors);
                    outcome.and(args.follow_list(first, checks, subject))
                }
            } else {
                args.incomplete = true;
                let fix = "expected `permission = [methods]`, as in `update = [credit]`";
                Err(Error::new(entry.span(), fix))
            };
            if let Err(error) = outcome {
                errors.push(error);
            }
        }
        args
    }

    pub fn krate(&self) -> TokenStream {
        let given = self.krate.as_ref();
        given.map_or_else(|| quote!(::sis), ToTokens::to_token_stream)
    }

    fn entry(&mut self, key: &Name, value: Option<TokenStream>, errors: &mut Errors) -> Result<()> {
        let list = value.as_ref().and_then(bracketed);
        match (key.text.as_str(), list) {
            (_, Some(list)) if key.quoted => {
                self.list(&Listing::Needs(key.text.clone()), list, errors);
                permission_name(key)
            }
            ("strict", _) => flag(&mut self.strict, key, value.as_ref()),
            ("unsafe_impl", _) => flag(&mut self.unsafe_impl, key, value.as_ref()),
            ("async_guard", None) => flag(&mut self.async_guard, key, value.as_ref()),
            ("proxy", None) => once(&mut self.proxy, key, value, "AccountProxy"),
            ("name", None) => once(&mut self.name, key, value, "\"billing.Account\""),
            ("guard", None) => once(&mut self.guard, key, value, "Teller"),
            ("crate", None) => once(&mut self.krate, key, value, "path::to::sis"),
            ("interface", None) => once(&mut self.interface, key, value, "ACCOUNTS"),
            (text, Some(list)) => {
                let meant = meant_key(text).unwrap_or(text);
                match meant {
                    "extends" => self.supertraits(list, errors),
                    "open" => self.list(&Listing::Open, list, errors),
                    _ => self.list(&Listing::Needs(meant.to_owned()), list, errors),
                }
                list_key(key, meant)
            }
            (text, None) => {
                self.incomplete |= value.is_some();
                Err(Error::new(key.span, not_a_list(text)))
            }
        }
    }

    fn list(&mut self, listing: &Listing, list: TokenStream, errors: &mut Errors) {
        for item in split_commas(list) {
            if let Ok(Name { text, span, .. }) = syn::parse2(item.clone()) {
                self.listed.push(Listed {
                    method: text.strip_prefix("r#").unwrap_or(&text).to_owned(),
                    span,
                    listing: listing.clone(),
                    checks: OwnChecks::default(),
                });
            } else {
                self.incomplete = true;
                let fix = "expected method names separated by commas, as in `[credit, debit]`";
                errors.at(item.span(), fix);
            }
        }
    }

    /// Gives the `if` and `by` in `tokens` to the names that were listed from `first` on.
    fn follow_list(&mut self, first: usize, tokens: TokenStream, subject: Subject) -> Result<()> {
        if tokens.is_empty() {
            return Ok(());
        }
        let (span, mut checks) = (tokens.span(), OwnChecks::default());
        let listed = &mut self.listed[first..];
        let names: Vec<_> = listed.iter().map(|listed| listed.method.clone()).collect();
        let fix = if subject == Subject::Trait {
            "`if` and `by` go on an impl block or a module; on a trait's method, use `require`"
                .to_owned()
        } else if listed.iter().any(|listed| listed.listing == Listing::Open) {
            format!(
                "`open` is never checked, so anyone could call `{}`; name a permission instead, as in `read = [..] if ..`",
                names.join("`, `")
            )
        } else {
            let outcome = (|input: ParseStream| checks.parse_more(input)).parse2(tokens);
            self.incomplete |= outcome.is_err();
            checks
                .ifs
                .iter_mut()
                .for_each(|rule| rule.listed.clone_from(&names));
            for listed in listed {
                listed.checks = checks.clone();
            }
            return outcome;
        };
        Err(Error::new(span, fix))
    }

    fn supertraits(&mut self, list: TokenStream, errors: &mut Errors) {
        for item in split_commas(list) {
            match syn::parse2(item.clone()) {
                Ok(path) => self.extends.push(path),
                Err(_) => errors.at(
                    item.span(),
                    "expected the path of a `#[secured]` supertrait",
                ),
            }
        }
    }
}

/// What to do about a key that belongs elsewhere.
fn misplaced(key: &Name, is_list: bool, subject: Subject) -> Option<String> {
    let text = key.text.as_str();
    let on_trait = subject == Subject::Trait;
    let on_function =
        FUNCTION_KEYS.contains(&text) || text == "each_scope" && !(is_list && on_trait);
    let fix = match (text, subject) {
        _ if key.quoted && is_list => return None,
        _ if on_function && on_trait => {
            format!("goes on a method, as `#[secured({text} ..)]`, not on the trait")
        }
        _ if on_function => format!("goes on a function, as `#[secured({text} ..)]`"),
        ("on_deny", _) if is_list => "takes no list here; put an array in parentheses".to_owned(),
        ("caller" | "interface" | "principal", Subject::Trait) if !is_list => {
            "goes on an impl block or a module; a trait's proxy holds its own guard and `INTERFACE`"
                .to_owned()
        }
        ("guard", Subject::Block) if !is_list => {
            "goes on a trait; here, name the guard with `caller = ..`".to_owned()
        }
        ("strict" | "unsafe_impl" | "proxy" | "extends", Subject::Block) => {
            "goes on a trait; remove it".to_owned()
        }
        _ => return None,
    };
    Some(format!("`{text}` {fix}"))
}

/// The built-in list that `key` is, or is one edit away from.
fn meant_key(key: &str) -> Option<&'static str> {
    // `lead` and `head` are words in their own right.
    let own_word = key.len() == 4 && key.ends_with("ead") && !key.eq_ignore_ascii_case("read");
    let (meant, edits) = nearest(key, LIST_KEYS)?;
    (edits <= 1 && !own_word).then_some(meant)
}

fn list_key(key: &Name, meant: &str) -> Result<()> {
    let text = &key.text;
    let problem = if meant != text {
        format!("`{text}` looks like a typing mistake; did you mean `{meant}`?")
    } else if RESERVED_KEYS.contains(&meant) {
        format!("`{text}` does not take a list.")
    } else {
        return Ok(());
    };
    let fix = format!("For a permission of that name, write `\"{text}\" = [..]`");
    Err(Error::new(key.span, format!("{problem} {fix}")))
}

fn permission_name(key: &Name) -> Result<()> {
    let allowed = |c: char| c.is_alphanumeric() || "_-:/".contains(c);
    if key.text.is_empty() || !key.text.chars().all(allowed) || key.text.contains("::") {
        let fix = "a permission's name is made of letters, digits, `_`, `-`, `/` and single `:`";
        return Err(Error::new(key.span, fix));
    }
    Ok(())
}

fn not_a_list(key: &str) -> String {
    let others = RESERVED_KEYS.into_iter().chain(DEFAULT_KEYS);
    match nearest(key, others.chain(["async_guard", "interface"])) {
        Some((meant, edits)) if edits <= 2 && !LIST_KEYS.contains(&key) => {
            format!("unknown argument `{key}`; did you mean `{meant}`?")
        }
        _ => format!("`{key}` takes a list in square brackets: `{key} = [..]`"),
    }
}

fn flag(slot: &mut Option<Span>, key: &Name, value: Option<&TokenStream>) -> Result<()> {
    *slot = Some(key.span);
    match value {
        None => Ok(()),
        Some(_) => Err(Error::new(
            key.span,
            format!(
                "`{}` takes no value; write it alone or leave it out",
                key.text
            ),
        )),
    }
}

fn once<T: Parse>(
    slot: &mut Option<T>,
    key: &Name,
    value: Option<TokenStream>,
    example: &str,
) -> Result<()> {
    let Name { text, span, .. } = key;
    if slot.is_some() {
        return Err(Error::new(
            *span,
            format!("`{text}` is given twice; keep one"),
        ));
    }
    let parsed = value.and_then(|value| syn::parse2(value).ok());
    let expected = || {
        Error::new(
            *span,
            format!("expected something like `{text} = {example}`"),
        )
    };
    *slot = Some(parsed.ok_or_else(expected)?);
    Ok(())
}
