//! The arguments on one function, some of which may also stand on its trait, block or module.

use proc_macro2::Ident;
use syn::parse::ParseStream;
use syn::spanned::Spanned;
use syn::{Error, Expr, Meta, Result, Token};

use super::keys::{FUNCTION_KEYS, Name};
use super::own_check::{self, OwnChecks};
use super::rules::{
    Condition, ConditionKind, Listing, OnDeny, Rules, RunsOn, ScopeKind, ScopeRule,
};
use crate::exprs;
use crate::gather::Sink;

const EXPECTED: &str = "expected `if`, `by`, `require`, `ensure`, `retain`, `on_deny`, `scope`, `each_scope`, \
                        `not_in_scope`, `caller`, `principal`, `runs_on` or `unguarded_result`";

impl Rules {
    pub fn add(&mut self, attribute: &Meta, function: &str) {
        let outcome = match attribute {
            Meta::List(list) => list.parse_args_with(|input: ParseStream| self.entries(input)),
            _ => Err(Error::new(attribute.span(), EXPECTED)),
        };
        if let Err(error) = outcome {
            let named = Error::new(error.span(), format!("on `{function}`: {error}"));
            self.unreadable.get_or_insert(named);
        }
    }

    fn entries(&mut self, input: ParseStream) -> Result<()> {
        while !input.is_empty() {
            if !OwnChecks::is_next(input) {
                let key = input.parse().map_err(|e| Error::new(e.span(), EXPECTED))?;
                self.entry(&key, input)?;
            }
            self.own_checks.parse_more(input)?;
            input.parse::<Option<Token![,]>>()?;
        }
        Ok(())
    }

    pub(super) fn entry(&mut self, key: &Name, input: ParseStream) -> Result<()> {
        let span = key.span;
        match key.text.as_str() {
            _ if key.quoted || OwnChecks::is_next(input) => self.permission(key, input),
            "require" => self.condition(ConditionKind::Require, key, input),
            "ensure" => self.condition(ConditionKind::Ensure, key, input),
            "retain" => self.condition(ConditionKind::Retain, key, input),
            "scope" => self.scope(ScopeKind::One, key, value(input)?),
            "each_scope" => self.scope(ScopeKind::Each, key, value(input)?),
            "caller" => key.set(&mut self.caller, (span, value(input)?)),
            "principal" => key.set(&mut self.principal, (span, value(input)?)),
            "on_deny" => key.set(&mut self.on_deny, (span, on_deny(value(input)?))),
            "runs_on" => key.set(&mut self.runs_on, (span, runs_on(&value(input)?)?)),
            "unguarded_result" => key.set(&mut self.unguarded_result, span),
            "not_in_scope" => names(&value(input)?).map(|names| self.not_in_scope.put_all(names)),
            "trusted_body" => Err(key.error("is now written `runs_on = target`")),
            text => match key.slip_among(&FUNCTION_KEYS) {
                Some(error) => Err(error),
                None if input.peek(Token![=]) => {
                    let fix = "lists go on the trait, block or module";
                    Err(Error::new(span, format!("{EXPECTED}, found `{text}`; {fix}")))
                }
                None if input.peek(Token![.]) => Err(key.error("names an interface, which only a lone function's first `#[secured]` does; here, give the item `name = \"..\"`")),
                None => self.permission(key, input),
            },
        }
    }

    /// As in `edit if ..`, or a lone `edit`.
    pub(super) fn permission(&mut self, name: &Name, input: ParseStream) -> Result<()> {
        let listing = Listing::Needs(name.text.clone());
        if self.permission.replace((name.span, listing)).is_some() {
            let fix = "a function has at most one permission; keep one";
            return Err(Error::new(name.span, fix));
        }
        self.permission_has_check = OwnChecks::is_next(input);
        if name.text == "open" && !name.quoted {
            let fix = "an open function has no check, and is listed in the item's `open = [..]`";
            return Err(Error::new(name.span, fix));
        }
        name.fits_a_permission()
    }

    fn condition(&mut self, kind: ConditionKind, key: &Name, input: ParseStream) -> Result<()> {
        let Expr::Closure(closure) = value(input)? else {
            return Err(key.error(&format!("takes a closure: {}", kind.example())));
        };
        let otherwise = own_check::otherwise(input)?;
        if kind == ConditionKind::Retain && otherwise.is_some() {
            return Err(key.error("drops items and refuses nothing; remove its `else`"));
        }
        self.conditions.push(Condition {
            kind,
            span: key.span,
            closure,
            otherwise,
        });
        Ok(())
    }

    fn scope(&mut self, kind: ScopeKind, key: &Name, expr: Expr) -> Result<()> {
        let span = key.span;
        let problem = match (kind, &expr) {
            _ if self.scope.is_some() => "is a second scope; keep one `scope` or one `each_scope`",
            (ScopeKind::One, Expr::Array(_)) => {
                "takes one value or a tuple, as in `scope = (org, repo)`; for a call that acts at \
                 several scopes, use `each_scope`"
            }
            (ScopeKind::Each, Expr::Tuple(_)) => {
                "takes an array or an iterator, as in `each_scope = [from, to]`; for one scope of \
                 several segments, use `scope`"
            }
            _ => return key.set(&mut self.scope, ScopeRule { kind, span, expr }),
        };
        Err(key.error(problem))
    }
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
    let mut names = Vec::new();
    for part in exprs::tuple_parts(value) {
        let name = exprs::root(part).ok_or(Error::new(part.span(), fix))?;
        names.push(name.clone());
    }
    Ok(names)
}

fn value(input: ParseStream) -> Result<Expr> {
    input.parse::<Token![=]>()?;
    let mut value = input.parse()?;
    while let Expr::Group(fragment) = value {
        value = *fragment.expr;
    }
    Ok(value)
}
