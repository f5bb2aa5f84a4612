use std::fmt;

use proc_macro2::{Ident, Span};
use syn::ext::IdentExt;
use syn::parse::ParseStream;
use syn::spanned::Spanned;
use syn::{Error, Expr, ExprClosure, Meta, Result, Token};

use crate::nearest::nearest;

pub(super) const METHOD_KEYS: [&str; 5] =
    ["require", "ensure", "retain", "on_deny", "trusted_body"];

/// The arguments on one method.
#[derive(Default)]
pub struct Rules {
    pub conditions: Vec<Condition>,
    pub on_deny: Option<(Span, OnDeny)>,
    pub trusted_body: Option<Span>,
    /// The first slip; what followed it is missing from the other fields.
    pub unreadable: Option<Error>,
}

pub struct Condition {
    pub kind: ConditionKind,
    pub span: Span,
    pub closure: ExprClosure,
}

#[derive(Clone, Copy, PartialEq)]
pub enum ConditionKind {
    Require,
    Ensure,
    Retain,
}

pub enum OnDeny {
    Panic,
    Value(Box<Expr>),
}

impl ConditionKind {
    pub fn example(self) -> &'static str {
        match self {
            Self::Require => "`require = |caller| ..` or `require = |caller, target| ..`",
            Self::Ensure => "`ensure = |caller, value| ..`",
            Self::Retain => "`retain = |caller, item| ..`",
        }
    }
}

impl fmt::Display for ConditionKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Require => "require",
            Self::Ensure => "ensure",
            Self::Retain => "retain",
        })
    }
}

impl Rules {
    pub fn parse<'m>(attributes: impl IntoIterator<Item = &'m Meta>, method: &str) -> Self {
        let mut rules = Self::default();
        for attribute in attributes {
            let outcome = match attribute {
                Meta::List(list) => list.parse_args_with(|input: ParseStream| rules.entries(input)),
                _ => Err(Error::new(attribute.span(), expected_keys())),
            };
            if let Err(error) = outcome {
                let named = Error::new(error.span(), format!("on `{method}`: {error}"));
                rules.unreadable.get_or_insert(named);
            }
        }
        rules
    }

    pub fn of_kind(&self, kind: ConditionKind) -> impl Iterator<Item = &Condition> {
        self.conditions.iter().filter(move |c| c.kind == kind)
    }

    /// `retain` and `ensure`, in the order in which they apply.
    pub fn on_result(&self) -> impl Iterator<Item = &Condition> {
        let retained = self.of_kind(ConditionKind::Retain);
        retained.chain(self.of_kind(ConditionKind::Ensure))
    }

    pub fn reviews_result(&self) -> bool {
        self.on_result().next().is_some()
    }

    pub fn on_deny_value(&self) -> Option<&Expr> {
        match &self.on_deny {
            Some((_, OnDeny::Value(value))) => Some(value),
            _ => None,
        }
    }

    fn entries(&mut self, input: ParseStream) -> Result<()> {
        while !input.is_empty() {
            let key = Ident::parse_any(input).map_err(|e| Error::new(e.span(), expected_keys()))?;
            match key.to_string().as_str() {
                "require" => self.condition(ConditionKind::Require, key.span(), input)?,
                "ensure" => self.condition(ConditionKind::Ensure, key.span(), input)?,
                "retain" => self.condition(ConditionKind::Retain, key.span(), input)?,
                "on_deny" => self.on_deny(key.span(), input)?,
                "trusted_body" => self.trusted_body = Some(key.span()),
                other => return Err(Error::new(key.span(), unknown_key(other))),
            }
            if !input.is_empty() {
                input.parse::<Token![,]>()?;
            }
        }
        Ok(())
    }

    fn condition(&mut self, kind: ConditionKind, span: Span, input: ParseStream) -> Result<()> {
        let Expr::Closure(closure) = value(input)? else {
            let fix = format!("`{kind}` takes a closure: {}", kind.example());
            return Err(Error::new(span, fix));
        };
        self.conditions.push(Condition {
            kind,
            span,
            closure,
        });
        Ok(())
    }

    fn on_deny(&mut self, span: Span, input: ParseStream) -> Result<()> {
        let on_deny = match value(input)? {
            Expr::Path(path) if path.path.is_ident("panic") => OnDeny::Panic,
            other => OnDeny::Value(Box::new(other)),
        };
        match self.on_deny.replace((span, on_deny)) {
            None => Ok(()),
            Some(_) => Err(Error::new(span, "`on_deny` is given twice; keep one")),
        }
    }
}

fn value(input: ParseStream) -> Result<Expr> {
    input.parse::<Token![=]>()?;
    let mut value = input.parse()?;
    while let Expr::Group(fragment) = value {
        value = *fragment.expr;
    }
    Ok(value)
}

fn expected_keys() -> String {
    "expected `require`, `ensure`, `retain`, `on_deny` or `trusted_body`".to_owned()
}

fn unknown_key(key: &str) -> String {
    match nearest(key, METHOD_KEYS) {
        Some((meant, slips)) if slips <= 2 => {
            format!("unknown argument `{key}`; did you mean `{meant}`?")
        }
        _ => format!(
            "{}, found `{key}`; permissions are listed on the trait, as `update = [..]`",
            expected_keys()
        ),
    }
}
