//! What one function's check consists of.

use std::collections::HashSet;
use std::fmt;

use proc_macro2::{Ident, Span};
use syn::spanned::Spanned;
use syn::{Error, Expr, ExprClosure, Pat};

use super::own_check::OwnChecks;
use crate::exprs::{self, Effects, FreeNames};
use crate::{patterns, tokens};

#[derive(Clone, Default)]
pub struct Rules {
    /// The permission that the function names for itself.
    pub permission: Option<(Span, Listing)>,
    pub own_checks: OwnChecks,
    /// Whether its list, or the permission that it names, has an `if` or a `by`.
    pub permission_has_check: bool,
    pub principal: Option<(Span, Expr)>,
    pub caller: Option<(Span, Expr)>,
    pub scope: Option<ScopeRule>,
    pub conditions: Vec<Condition>,
    pub on_deny: Option<(Span, OnDeny)>,
    pub unguarded_result: Option<Span>,
    pub runs_on: Option<(Span, RunsOn)>,
    pub not_in_scope: Vec<Ident>,
    /// The first mistake; what followed it is missing from the other fields.
    pub unreadable: Option<Error>,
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

/// Where a provided method runs.
#[derive(Clone, Copy, PartialEq)]
pub enum RunsOn {
    Proxy,
    Target,
}

#[derive(Clone)]
pub struct Condition {
    pub kind: ConditionKind,
    pub span: Span,
    pub closure: ExprClosure,
    pub otherwise: Option<Expr>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum ConditionKind {
    Require,
    Ensure,
    Retain,
}

#[derive(Clone)]
pub enum OnDeny {
    Panic,
    Value(Box<Expr>),
}

#[derive(Clone)]
pub struct ScopeRule {
    pub kind: ScopeKind,
    pub span: Span,
    /// The value, or a closure from the target to it.
    pub expr: Expr,
}

#[derive(Clone, Copy, PartialEq)]
pub enum ScopeKind {
    One,
    Each,
}

impl ConditionKind {
    pub fn key(self) -> &'static str {
        match self {
            Self::Require => "require",
            Self::Ensure => "ensure",
            Self::Retain => "retain",
        }
    }

    pub fn example(self) -> &'static str {
        match self {
            Self::Require => "`require = |caller| ..`",
            Self::Ensure => "`ensure = |caller, value| ..`",
            Self::Retain => "`retain = |caller, item| ..`",
        }
    }
}

impl fmt::Display for ConditionKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.key())
    }
}

impl ScopeRule {
    pub fn key(&self) -> &'static str {
        match self.kind {
            ScopeKind::One => "scope",
            ScopeKind::Each => "each_scope",
        }
    }

    pub fn closure(&self) -> Option<&ExprClosure> {
        match &self.expr {
            Expr::Closure(closure) => Some(closure),
            _ => None,
        }
    }

    pub fn target(&self) -> Option<&Pat> {
        self.closure()?.inputs.first()
    }

    pub fn value(&self) -> &Expr {
        self.closure().map_or(&self.expr, |closure| &closure.body)
    }
}

impl Rules {
    pub fn of_kind(&self, kind: ConditionKind) -> impl Iterator<Item = &Condition> + Clone {
        self.conditions.iter().filter(move |c| c.kind == kind)
    }

    pub fn required(&self) -> impl Iterator<Item = &Condition> + Clone {
        self.of_kind(ConditionKind::Require)
    }

    /// `retain` and `ensure`, in the order in which they apply.
    pub fn on_result(&self) -> impl Iterator<Item = &Condition> + Clone {
        let retained = self.of_kind(ConditionKind::Retain);
        retained.chain(self.of_kind(ConditionKind::Ensure))
    }

    pub fn reviews_result(&self) -> bool {
        self.on_result().next().is_some()
    }

    /// Whether the check depends on more than the caller's permission.
    pub fn is_conditional(&self) -> bool {
        !self.conditions.is_empty() || self.scope.is_some()
    }

    pub fn caller_is_copy(&self) -> bool {
        self.caller.iter().any(|(_, caller)| exprs::is_copy(caller))
    }

    pub fn on_deny_value(&self) -> Option<&Expr> {
        match &self.on_deny {
            Some((_, OnDeny::Value(value))) => Some(value),
            _ => None,
        }
    }

    /// Whether the guard or a condition can refuse with a `PermissionError`.
    pub fn gives_permission_error(&self) -> bool {
        let refuses = |c: &Condition| c.kind != ConditionKind::Retain && c.otherwise.is_none();
        self.caller.is_some() || self.conditions.iter().any(refuses)
    }

    /// Whether the check can end in an error of the function's own before the call.
    pub fn can_fail_before_call(&self) -> bool {
        let values = self
            .identity()
            .chain(self.scope.iter().map(ScopeRule::value));
        Effects::of(values).fails.is_some() || Condition::effects(self.required()).fails.is_some()
    }

    /// `caller` and `principal`.
    pub fn identity(&self) -> impl Iterator<Item = &Expr> {
        self.caller
            .iter()
            .chain(&self.principal)
            .map(|(_, expr)| expr)
    }

    /// How many parts of the `if` come before the guard is asked, if any come after.
    pub fn parts_before_guard(&self) -> Option<usize> {
        let (_, caller) = self.caller.as_ref()?;
        let scope = self.scope.iter().map(ScopeRule::value);
        let needed = self.own_checks.parts_needed_by(scope.chain([caller]));
        (needed < self.own_checks.parts().count()).then_some(needed)
    }

    /// The names that `retain`, `ensure` and `on_deny` need once the call has been made.
    pub fn names_after_call(&self) -> HashSet<String> {
        &Condition::names(self.on_result()) | &FreeNames::of(self.on_deny_value()).all
    }

    /// The names that every rule but the parts of an `if` uses.
    pub fn names_outside_parts(&self) -> HashSet<String> {
        let errors = self.own_checks.ifs.iter().flat_map(|rule| &rule.otherwise);
        let scope = self.scope.iter().map(|scope| &scope.expr);
        let values = self
            .identity()
            .chain(scope)
            .chain(errors)
            .chain(self.on_deny_value());
        &FreeNames::of(values).all | &Condition::names(self.conditions.iter())
    }

    /// The keys that are given, apart from those that an open function may have.
    pub fn keys(&self) -> impl Iterator<Item = (Span, &'static str)> {
        let caller = self.caller.iter().map(|(span, _)| (*span, "caller"));
        let scope = self.scope.iter().map(|scope| (scope.span, scope.key()));
        let conditions = self.conditions.iter().map(|c| (c.span, c.kind.key()));
        let on_deny = self.on_deny.iter().map(|(span, _)| (*span, "on_deny"));
        let principal = self.principal.iter().map(|(span, _)| (*span, "principal"));
        let own = self.own_checks.keys().chain(principal);
        own.chain(caller)
            .chain(scope)
            .chain(conditions)
            .chain(on_deny)
    }

    /// The keys that are given and are about a trait's proxy.
    pub fn keys_for_a_proxy(&self) -> impl Iterator<Item = (Span, &'static str)> {
        let runs_on = self.runs_on.iter().map(|(span, _)| (*span, "runs_on"));
        runs_on.chain(self.unguarded_result.map(|span| (span, "unguarded_result")))
    }

    /// Adds its list's checks before its own, and the item's `defaults` for what it lacks.
    pub fn inherit(&mut self, of_list: Option<&OwnChecks>, defaults: &Self) {
        if let Some(checks) = of_list {
            self.own_checks.ifs.splice(..0, checks.ifs.iter().cloned());
            self.own_checks.by.splice(..0, checks.by.iter().cloned());
            self.permission_has_check = !checks.is_empty();
        }
        self.caller = self.caller.take().or_else(|| defaults.caller.clone());
        self.principal = self.principal.take().or_else(|| defaults.principal.clone());
        self.scope = self.scope.take().or_else(|| defaults.scope.clone());
        self.on_deny = self.on_deny.take().or_else(|| defaults.on_deny.clone());
    }

    pub fn exprs_mut(&mut self) -> impl Iterator<Item = &mut Expr> {
        let identity = self.principal.iter_mut().chain(&mut self.caller);
        let ifs = self.own_checks.ifs.iter_mut();
        let ifs = ifs.flat_map(|rule| rule.otherwise.iter_mut().chain([&mut rule.condition]));
        let errors = self.conditions.iter_mut().flat_map(|c| &mut c.otherwise);
        let scope = self.scope.iter_mut().map(|scope| &mut scope.expr);
        let on_deny = match &mut self.on_deny {
            Some((_, OnDeny::Value(value))) => Some(&mut **value),
            _ => None,
        };
        let values = identity.map(|(_, expr)| expr).chain(scope).chain(on_deny);
        values.chain(ifs).chain(errors)
    }
}

impl Condition {
    pub fn body(&self) -> &Expr {
        &self.closure.body
    }

    /// Whether it reads the closure's parameter at `position`. The caller is at 0.
    pub fn reads_parameter(&self, position: usize) -> bool {
        let used = FreeNames::of([self.body()]).all;
        let pattern = self.closure.inputs.iter().nth(position);
        pattern
            .into_iter()
            .flat_map(patterns::variables)
            .any(|name| tokens::is_among(&name, &used))
    }

    /// The names that the conditions take from around them.
    pub fn names<'c>(conditions: impl Iterator<Item = &'c Self>) -> HashSet<String> {
        let exprs = |c: &Self| {
            c.otherwise
                .clone()
                .into_iter()
                .chain([Expr::Closure(c.closure.clone())])
        };
        FreeNames::of(&conditions.flat_map(exprs).collect::<Vec<_>>()).all
    }

    /// An `else` counts as a way to fail.
    pub fn effects<'c>(conditions: impl Iterator<Item = &'c Self> + Clone) -> Effects {
        let own = Effects::of_closures(conditions.clone().map(|condition| &condition.closure));
        let mut errors = conditions.flat_map(|condition| &condition.otherwise);
        Effects {
            waits: own.waits.or(Effects::of(errors.clone()).waits),
            fails: own.fails.or(errors.next().map(Spanned::span)),
        }
    }
}
