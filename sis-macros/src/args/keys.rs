//! The words that `#[secured(..)]` reserves, and the names of permissions.

use proc_macro2::Span;
use syn::ext::IdentExt;
use syn::parse::{Parse, ParseStream};
use syn::{Error, Ident, LitStr, Result};

use crate::names;
use crate::nearest::nearest;

pub const LIST_KEYS: [&str; 4] = ["update", "read", "open", "extends"];
pub const ITEM_KEYS: [&str; 8] = [
    "strict",
    "unsafe_impl",
    "async_guard",
    "proxy",
    "name",
    "guard",
    "crate",
    "interface",
];
/// These go on a function, or on its item for all of its functions.
pub const DEFAULT_KEYS: [&str; 4] = ["caller", "principal", "scope", "on_deny"];
pub const FUNCTION_KEYS: [&str; 7] = [
    "require",
    "ensure",
    "retain",
    "each_scope",
    "not_in_scope",
    "runs_on",
    "unguarded_result",
];

/// An identifier, or a string that stands for itself and is never a keyword.
pub struct Name {
    pub text: String,
    pub span: Span,
    pub quoted: bool,
}

impl Parse for Name {
    fn parse(input: ParseStream) -> Result<Self> {
        if input.peek(LitStr) {
            let string: LitStr = input.parse()?;
            return Ok(Self {
                text: string.value(),
                span: string.span(),
                quoted: true,
            });
        }
        let ident = Ident::parse_any(input)?;
        Ok(Self {
            text: names::plain(&ident),
            span: ident.span(),
            quoted: false,
        })
    }
}

impl Name {
    pub fn error(&self, problem: &str) -> Error {
        Error::new(self.span, format!("`{}` {problem}", self.text))
    }

    /// The built-in list that this is one edit away from, or else its own text.
    pub fn meant(&self) -> &str {
        let text = &self.text;
        // `lead` and `head` are words in their own right.
        let is_word =
            text.len() == 4 && text.ends_with("ead") && !text.eq_ignore_ascii_case("read");
        let near = nearest(text, &LIST_KEYS, 1);
        near.filter(|_| !is_word && !self.quoted).unwrap_or(text)
    }

    pub fn fits_a_permission(&self) -> Result<()> {
        let text = &self.text;
        let allowed = |c: char| c.is_alphanumeric() || "_-:/".contains(c);
        let keys = [&ITEM_KEYS[..], &DEFAULT_KEYS, &FUNCTION_KEYS].concat();
        let meant = self.meant();
        let problem = if text.is_empty() || !text.chars().all(allowed) || text.contains("::") {
            let fix =
                "a permission's name is made of letters, digits, `_`, `-`, `/` and single `:`";
            return Err(Error::new(self.span, fix));
        } else if meant != text {
            &format!("looks like a typing mistake; did you mean `{meant}`?")
        } else if keys.contains(&&**text) && !self.quoted {
            "does not take a list of functions."
        } else {
            return Ok(());
        };
        let quote_it = format!("For a permission of that name, write `\"{text}\"`");
        Err(self.error(&format!("{problem} {quote_it}")))
    }

    /// The error, if this is one of `keys` or of the `DEFAULT_KEYS`, or a slip for one.
    pub fn slip_among(&self, keys: &[&str]) -> Option<Error> {
        let meant =
            nearest(&self.text, &[keys, &DEFAULT_KEYS].concat(), 2).filter(|_| !self.quoted)?;
        Some(self.error(&format!("is no argument; did you mean `{meant}`?")))
    }

    /// Fills `slot`, which must be empty.
    pub fn set<T>(&self, slot: &mut Option<T>, value: T) -> Result<()> {
        match slot.replace(value) {
            None => Ok(()),
            Some(_) => Err(self.error("is given twice; keep one")),
        }
    }
}
