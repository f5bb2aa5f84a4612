//! The arguments on a trait, an impl block, a module or a lone function.

use proc_macro2::{Ident, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::parse::discouraged::Speculative;
use syn::parse::{Parse, ParseStream, Parser};

use syn::{Error, LitStr, Path, Result, Token, Type, token};

use super::keys::{DEFAULT_KEYS, FUNCTION_KEYS, ITEM_KEYS, LIST_KEYS, Name};
use super::own_check::OwnChecks;
use super::rules::{Listing, Rules};
use crate::errors::Errors;
use crate::gather::{Gather, Sink};
use crate::tokens;

const EXPECTED: &str = "expected `permission = [methods]`, as in `update = [credit]`";

/// What the attribute is on.
#[derive(Clone, Copy, PartialEq)]
pub enum Subject {
    Trait,
    /// An impl block or a module.
    Block,
    Function,
}

#[derive(Default)]
pub struct Args {
    pub lists: Vec<List>,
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
    /// A lone function's rules.
    pub own: Rules,
    /// Part was unreadable, so what seems to be missing may not be.
    pub incomplete: bool,
}

/// As in `update = [credit, debit] if user.is_clerk`.
pub struct List {
    pub listing: Listing,
    pub names: Vec<Name>,
    pub checks: OwnChecks,
}

impl Args {
    pub fn parse(tokens: TokenStream, subject: Subject, errors: &mut Errors) -> Self {
        let mut args = Self::default();
        let entries = |input: ParseStream| {
            while !input.is_empty() {
                let ahead = input.fork();
                let entry = match subject {
                    Subject::Function => args.function_entry(&ahead),
                    _ => args.entry(&ahead, subject, errors),
                };
                if let Err(error) = entry {
                    errors.push(error);
                    args.incomplete = true;
                    skip_entry(input)?;
                } else {
                    input.advance_to(&ahead);
                    input.parse::<Option<Token![,]>>()?;
                }
            }
            Ok(())
        };
        if let Err(error) = entries.parse2(tokens) {
            errors.push(error);
        }
        args
    }

    pub fn krate(&self) -> TokenStream {
        let given = self.krate.as_ref();
        given.map_or_else(|| quote!(::sis), ToTokens::to_token_stream)
    }

    fn entry(&mut self, input: ParseStream, subject: Subject, errors: &mut Errors) -> Result<()> {
        let key: Name = input.parse().map_err(|e| Error::new(e.span(), EXPECTED))?;
        let text = key.text.as_str();
        is_in_its_place(&key, subject)?;
        match text {
            _ if input.peek(Token![=]) && input.peek2(token::Bracket) => {
                self.list(&key, input, subject, errors)
            }
            "strict" => flag(&mut self.strict, &key, input),
            "unsafe_impl" => flag(&mut self.unsafe_impl, &key, input),
            "async_guard" => flag(&mut self.async_guard, &key, input),
            "proxy" => setting(&mut self.proxy, &key, input, "AccountProxy"),
            "name" => setting(&mut self.name, &key, input, "\"billing.Account\""),
            "guard" => setting(&mut self.guard, &key, input, "Teller"),
            "crate" => setting(&mut self.krate, &key, input, "path::to::sis"),
            "interface" => setting(&mut self.interface, &key, input, "ACCOUNTS"),
            _ if DEFAULT_KEYS.contains(&text) && !OwnChecks::is_next(input) => {
                self.defaults.entry(&key, input)
            }
            _ => match key.slip_among(&ITEM_KEYS) {
                Some(slip) if !LIST_KEYS.contains(&text) => Err(slip),
                _ => Err(key.error(&format!("takes a list in square brackets: `{text} = [..]`"))),
            },
        }?;
        if input.is_empty() || input.peek(Token![,]) {
            Ok(())
        } else {
            Err(input.error("expected `,`"))
        }
    }

    /// The rules of any function, but that it may be `open`, and name its interface as a policy would.
    fn function_entry(&mut self, input: ParseStream) -> Result<()> {
        if OwnChecks::is_next(input) {
            return self.own.own_checks.parse_more(input);
        }
        let mut key: Name = input.parse()?;
        let mut interface = Vec::new();
        while input.parse::<Option<Token![.]>>()?.is_some() {
            interface.push(std::mem::replace(&mut key, input.parse()?).text);
        }
        if let Some((start, permission)) = key.text.rsplit_once('.') {
            interface.push(start.to_owned());
            key.text = permission.to_owned();
        }
        match key.text.as_str() {
            _ if !interface.is_empty() => {
                self.name = Some(LitStr::new(&interface.join("."), key.span));
                self.own.permission(&key, input)
            }
            "open" if !key.quoted => key.set(&mut self.own.permission, (key.span, Listing::Open)),
            "async_guard" if !key.quoted => flag(&mut self.async_guard, &key, input),
            "crate" if !key.quoted => setting(&mut self.krate, &key, input, "path::to::sis"),
            _ => self.own.entry(&key, input),
        }?;
        self.own.own_checks.parse_more(input)
    }

    fn list(
        &mut self,
        key: &Name,
        input: ParseStream,
        subject: Subject,
        errors: &mut Errors,
    ) -> Result<()> {
        // A misspelt key still lists its functions, which would otherwise each be an error.
        if let Err(error) = key.fits_a_permission() {
            errors.push(error);
        }
        input.parse::<Token![=]>()?;
        let listing = match key.meant() {
            "extends" if !key.quoted => {
                let expected = "expected the path of a `#[secured]` supertrait";
                let paths = tokens::bracketed_list(input, expected)?;
                self.extends.put_all(paths);
                return Ok(());
            }
            "open" if !key.quoted => Listing::Open,
            permission => Listing::Needs(permission.to_owned()),
        };
        let expected = "expected method names separated by commas, as in `[credit, debit]`";
        let mut names = tokens::bracketed_list::<Name>(input, expected)?;
        for name in &mut names {
            name.text = name.text.trim_start_matches("r#").to_owned();
        }
        let mut list = List {
            listing,
            names,
            checks: OwnChecks::default(),
        };
        let span = input.span();
        list.checks.parse_more(input)?;
        for rule in &mut list.checks.ifs {
            rule.is_shared = true;
        }
        if !list.checks.is_empty() && subject == Subject::Trait {
            let fix =
                "`if` and `by` go on an impl block or a module; on a trait's method, use `require`";
            return Err(Error::new(span, fix));
        }
        if !list.checks.is_empty() && list.listing == Listing::Open {
            let names = list.sample();
            let fix = "name a permission instead, as in `read = [..] if ..`";
            let message = format!("`open` is never checked, so anyone could call {names}; {fix}");
            return Err(Error::new(span, message));
        }
        self.lists.push(list);
        Ok(())
    }
}

impl List {
    /// The first few of its names, for a message.
    pub fn sample(&self) -> String {
        let first = self.names.iter().take(5);
        let shown: Vec<_> = first.gather_map(|name| format!("`{}`", name.text));
        let is_whole = shown.len() == self.names.len();
        shown.join(", ") + if is_whole { "" } else { " and others" }
    }
}

/// Moves past the next comma that a `key =` follows.
fn skip_entry(input: ParseStream) -> Result<()> {
    while let Some(token) = input.parse::<Option<TokenTree>>()? {
        if tokens::is_punct(Some(&token), ',') && input.peek2(Token![=]) {
            break;
        }
    }
    Ok(())
}

fn is_in_its_place(key: &Name, subject: Subject) -> Result<()> {
    let text = key.text.as_str();
    let problem = match (text, subject) {
        _ if key.quoted => return Ok(()),
        _ if FUNCTION_KEYS.contains(&text) => {
            &format!("goes on a function, as `#[secured({text} ..)]`")
        }
        ("caller" | "interface" | "principal", Subject::Trait) => {
            "goes on an impl block or a module; a trait's proxy holds its own guard and `INTERFACE`"
        }
        ("guard", Subject::Block) => "goes on a trait; here, name the guard with `caller = ..`",
        ("strict" | "unsafe_impl" | "proxy" | "extends", Subject::Block) => {
            "goes on a trait; remove it"
        }
        _ => return Ok(()),
    };
    Err(key.error(problem))
}

fn flag(slot: &mut Option<Span>, key: &Name, input: ParseStream) -> Result<()> {
    if input.peek(Token![=]) {
        return Err(key.error("takes no value; write it alone or leave it out"));
    }
    key.set(slot, key.span)
}

fn setting<T: Parse>(
    slot: &mut Option<T>,
    key: &Name,
    input: ParseStream,
    example: &str,
) -> Result<()> {
    let value = input.parse::<Token![=]>().and_then(|_| input.parse());
    let expected = |_| key.error(&format!("takes a value, as in `{} = {example}`", key.text));
    key.set(slot, value.map_err(expected)?)
}
