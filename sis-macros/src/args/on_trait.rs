use std::fmt;

use proc_macro2::{Delimiter, Ident, Span, TokenStream, TokenTree};
use syn::ext::IdentExt;
use syn::parse::{Parse, ParseStream, Parser};
use syn::spanned::Spanned;
use syn::{Error, LitStr, Path, Result, Token, Type};

use super::on_method::METHOD_KEYS;
use crate::errors::Errors;
use crate::nearest::{nearest, suggestion};
use crate::tokens::split_commas;

const LIST_KEYS: [&str; 4] = ["update", "read", "open", "extends"];
const OTHER_KEYS: [&str; 6] = ["strict", "unsafe_impl", "proxy", "name", "guard", "crate"];

/// The arguments on the trait.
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
    /// Part of a list was unreadable, so a method that seems unlisted may not be.
    pub lists_incomplete: bool,
}

/// One name in one list.
pub struct Listed {
    pub method: String,
    pub span: Span,
    pub listing: Listing,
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
struct Name {
    text: String,
    span: Span,
    quoted: bool,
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
    pub fn parse(tokens: TokenStream, errors: &mut Errors) -> Self {
        let mut args = Self::default();
        for entry in split_commas(tokens) {
            let outcome = if let Ok((key, value)) = key_and_value.parse2(entry.clone()) {
                args.entry(&key, value, errors)
            } else {
                args.lists_incomplete = true;
                let fix = "expected `permission = [methods]`, as in `update = [credit]`";
                Err(Error::new(entry.span(), fix))
            };
            if let Err(error) = outcome {
                errors.push(error);
            }
        }
        args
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
            ("proxy", None) => once(&mut self.proxy, key, value, "AccountProxy"),
            ("name", None) => once(&mut self.name, key, value, "\"billing.Account\""),
            ("guard", None) => once(&mut self.guard, key, value, "Teller"),
            ("crate", None) => once(&mut self.krate, key, value, "path::to::sis"),
            (text, _) if METHOD_KEYS.contains(&text) => Err(Error::new(
                key.span,
                format!("`{text}` goes on a method, as `#[secured({text} ..)]`, not on the trait"),
            )),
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
                self.lists_incomplete |= value.is_some();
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
                });
            } else {
                self.lists_incomplete = true;
                let fix = "expected method names separated by commas, as in `[credit, debit]`";
                errors.at(item.span(), fix);
            }
        }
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

fn key_and_value(input: ParseStream) -> Result<(Name, Option<TokenStream>)> {
    let key = input.parse()?;
    if input.is_empty() {
        return Ok((key, None));
    }
    input.parse::<Token![=]>()?;
    Ok((key, Some(input.parse()?)))
}

fn bracketed(value: &TokenStream) -> Option<TokenStream> {
    let mut tokens = value.clone().into_iter();
    match (tokens.next()?, tokens.next()) {
        (TokenTree::Group(group), None) => match group.delimiter() {
            Delimiter::Bracket => Some(group.stream()),
            Delimiter::None => bracketed(&group.stream()),
            _ => None,
        },
        _ => None,
    }
}

/// The built-in list that `key` is, or is one slip away from.
fn meant_key(key: &str) -> Option<&'static str> {
    // `lead` and `head` are words in their own right.
    let own_word = key.len() == 4 && key.ends_with("ead") && !key.eq_ignore_ascii_case("read");
    let (meant, slips) = nearest(key, LIST_KEYS)?;
    (slips <= 1 && !own_word).then_some(meant)
}

fn list_key(key: &Name, meant: &str) -> Result<()> {
    let text = &key.text;
    let problem = if meant != text {
        format!("`{text}` looks like a slip; did you mean `{meant}`?")
    } else if OTHER_KEYS.contains(&meant) {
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
    match nearest(key, OTHER_KEYS) {
        Some((_, slips)) if slips <= 2 && !LIST_KEYS.contains(&key) => {
            format!("unknown argument `{key}`{}", suggestion(key, OTHER_KEYS))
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
