//! The arguments on one function, some of which may also stand on its trait, block or module.

use proc_macro2::{Ident, Span};
use syn::ext::IdentExt;
use syn::parse::ParseStream;
use syn::spanned::Spanned;
use syn::{Error, Expr, Meta, Result, Token};

use super::rules::{Condition, ConditionKind, OnDeny, Rules, RunsOn, ScopeKind, ScopeRule};
use crate::exprs;
use crate::nearest::nearest;

const KEYS: [&str; 10] = [
    "require",
    "ensure",
    "retain",
    "on_deny",
    "trusted_body",
    "scope",
    "each_scope",
    "caller",
    "runs_on",
    "not_in_scope",
];

const EXPECTED: &str = "expected `require`, `ensure`, `retain`, `on_deny`, `scope`, `each_scope`, \
                        `not_in_scope`, `caller`, `runs_on` or `trusted_body`";

impl Rules {
    pub fn parse<'m>(attributes: impl IntoIterator<Item = &'m Meta>, function: &str) -> Self {
        let mut rules = Self::default();
        for attribute in attributes {
            let outcome = match attribute {
                Meta::List(list) => list.parse_args_with(|input: ParseStream| rules.entries(input)),
                _ => Err(Error::new(attribute.span(), EXPECTED)),
            };
            if let Err(error) = outcome {
                let named = Error::new(error.span(), format!("on `{function}`: {error}"));
                rules.unreadable.get_or_insert(named);
            }
        }
        rules
    }

    pub(super) fn entries(&mut self, input: ParseStream) -> Result<()> {
        while !input.is_empty() {
            let key = Ident::parse_any(input).map_err(|e| Error::new(e.span(), EXPECTED))?;
            let span = key.span();
            match key.to_string().as_str() {
                "require" => self.condition(ConditionKind::Require, span, input)?,
                "ensure" => self.condition(ConditionKind::Ensure, span, input)?,
                "retain" => self.condition(ConditionKind::Retain, span, input)?,
                "scope" => self.scope(ScopeKind::One, span, input)?,
                "each_scope" => self.scope(ScopeKind::Each, span, input)?,
                "caller" => once(&mut self.caller, &key, value(input)?)?,
                "on_deny" => once(&mut self.on_deny, &key, on_deny(value(input)?))?,
                "trusted_body" => self.trusted_body = Some(span),
                "runs_on" => once(&mut self.runs_on, &key, runs_on(&value(input)?)?)?,
                "not_in_scope" => self.not_in_scope.extend(names(&value(input)?)?),
                other => return Err(Error::new(span, unknown_key(other))),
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

    fn scope(&mut self, kind: ScopeKind, span: Span, input: ParseStream) -> Result<()> {
        let expr = value(input)?;
        if kind == ScopeKind::One && matches!(expr, Expr::Array(_)) {
            let fix = "`scope` takes one value or a tuple, as in `scope = (org, repo)`; for a call \
                       that acts at several scopes, use `each_scope`";
            return Err(Error::new(span, fix));
        }
        if kind == ScopeKind::Each && matches!(expr, Expr::Tuple(_)) {
            let fix = "`each_scope` takes an array or an iterator, as in `each_scope = [from, to]`; \
                       for one scope of several segments, use `scope`";
            return Err(Error::new(span, fix));
        }
        let twice = "a function has one `scope` or one `each_scope`; keep one";
        match self.scope.replace(ScopeRule { kind, span, expr }) {
            None => Ok(()),
            Some(_) => Err(Error::new(span, twice)),
        }
    }
}

fn once<T>(slot: &mut Option<(Span, T)>, key: &Ident, value: T) -> Result<()> {
    let twice = || Error::new(key.span(), format!("`{key}` is given twice; keep one"));
    let earlier = slot.replace((key.span(), value));
    earlier.map_or(Ok(()), |_| Err(twice()))
}

fn on_deny(value: Expr) -> OnDeny {
    match value {
        Expr::Path(path) if path.path.is_ident("panic") => OnDeny::Panic,
        other => OnDeny::Value(Box::new(other)),
    }
}

fn runs_on(value: &Expr) -> Result<RunsOn> {
    match exprs::root(value) {
        Some(name) if name == "proxy" => Ok(RunsOn::Proxy),
        Some(name) if name == "target" => Ok(RunsOn::Target),
        _ => Err(Error::new(value.span(), "`runs_on` is `proxy` or `target`")),
    }
}

fn names(value: &Expr) -> Result<Vec<Ident>> {
    let fix = "expected arguments, as in `not_in_scope = org` or `not_in_scope = (org, repo)`";
    let name = |part: &Expr| {
        exprs::root(part)
            .cloned()
            .ok_or(Error::new(part.span(), fix))
    };
    exprs::tuple_parts(value).into_iter().map(name).collect()
}

fn value(input: ParseStream) -> Result<Expr> {
    input.parse::<Token![=]>()?;
    let mut value = input.parse()?;
    while let Expr::Group(fragment) = value {
        value = *fragment.expr;
    }
    Ok(value)
}

fn unknown_key(key: &str) -> String {
    match nearest(key, KEYS) {
        Some((meant, slips)) if slips <= 2 => {
            format!("unknown argument `{key}`; did you mean `{meant}`?")
        }
        _ => format!(
            "{EXPECTED}, found `{key}`; permissions are listed on the trait, block or module, as \
             `update = [..]`"
        ),
    }
}
