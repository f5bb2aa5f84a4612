//! The arguments on one function, some of which may also stand on its trait, block or module.

use proc_macro2::{Ident, Span};
use syn::ext::IdentExt;
use syn::parse::ParseStream;
use syn::spanned::Spanned;
use syn::{Error, Expr, Meta, Result, Token};

use super::on_item::Name;
use super::own_check::{self, OwnChecks};
use super::rules::{Condition, ConditionKind, OnDeny, Rules, RunsOn, ScopeKind, ScopeRule};
use crate::exprs;
use crate::nearest::nearest;

const KEYS: [&str; 11] = [
    "require",
    "ensure",
    "retain",
    "on_deny",
    "trusted_body",
    "scope",
    "each_scope",
    "caller",
    "principal",
    "runs_on",
    "not_in_scope",
];

const EXPECTED: &str = "expected `if`, `by`, `require`, `ensure`, `retain`, `on_deny`, `scope`, `each_scope`, \
                        `not_in_scope`, `caller`, `principal`, `runs_on` or `trusted_body`";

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
            if OwnChecks::is_next(input) {
                self.own_checks.parse_more(input)?;
            } else if names_a_permission(input) {
                self.permission(input)?;
            } else {
                self.entry(input)?;
            }
            if !input.is_empty() {
                input.parse::<Token![,]>()?;
            }
        }
        Ok(())
    }

    fn entry(&mut self, input: ParseStream) -> Result<()> {
        let key = Ident::parse_any(input).map_err(|e| Error::new(e.span(), EXPECTED))?;
        let span = key.span();
        match key.to_string().as_str() {
            "require" => self.condition(ConditionKind::Require, span, input)?,
            "ensure" => self.condition(ConditionKind::Ensure, span, input)?,
            "retain" => self.condition(ConditionKind::Retain, span, input)?,
            "scope" => self.scope(ScopeKind::One, span, input)?,
            "each_scope" => self.scope(ScopeKind::Each, span, input)?,
            "caller" => once(&mut self.caller, &key, value(input)?)?,
            "principal" => once(&mut self.principal, &key, value(input)?)?,
            "on_deny" => once(&mut self.on_deny, &key, on_deny(value(input)?))?,
            "trusted_body" => self.trusted_body = Some(span),
            "runs_on" => once(&mut self.runs_on, &key, runs_on(&value(input)?)?)?,
            "not_in_scope" => self.not_in_scope.extend(names(&value(input)?)?),
            other => return Err(Error::new(span, unknown_key(other))),
        }
        Ok(())
    }

    fn permission(&mut self, input: ParseStream) -> Result<()> {
        let name: Name = input.parse()?;
        if self
            .permission
            .replace((name.span, name.text.clone()))
            .is_some()
        {
            return Err(Error::new(
                name.span,
                "a function has at most one permission; keep one",
            ));
        }
        self.permission_has_check = OwnChecks::is_next(input);
        self.own_checks.parse_more(input)?;
        name.is_a_permission()
    }

    fn condition(&mut self, kind: ConditionKind, span: Span, input: ParseStream) -> Result<()> {
        let Expr::Closure(closure) = value(input)? else {
            let fix = format!("`{kind}` takes a closure: {}", kind.example());
            return Err(Error::new(span, fix));
        };
        let otherwise = own_check::otherwise(input)?;
        if kind == ConditionKind::Retain && otherwise.is_some() {
            return Err(Error::new(
                span,
                "`retain` drops items and refuses nothing; remove its `else`",
            ));
        }
        self.conditions.push(Condition {
            kind,
            span,
            closure,
            otherwise,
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

/// As in `edit if ..` or a lone `edit`, unless that is a key or looks like one.
fn names_a_permission(input: ParseStream) -> bool {
    let ahead = input.fork();
    ahead.parse().is_ok_and(|name: Name| {
        let is_key = !name.quoted && nearest(&name.text, KEYS).is_some_and(|(_, edits)| edits <= 2);
        OwnChecks::is_next(&ahead) || !is_key && (ahead.is_empty() || ahead.peek(Token![,]))
    })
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
        Some((meant, edits)) if edits <= 2 => {
            format!("unknown argument `{key}`; did you mean `{meant}`?")
        }
        _ => format!(
            "{EXPECTED}, found `{key}`; permissions are listed on the trait, block or module, as \
             `update = [..]`"
        ),
    }
}
