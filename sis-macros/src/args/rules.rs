//! What one function's check consists of.

use std::fmt;

use proc_macro2::{Ident, Span};
use syn::spanned::Spanned;
use syn::{Error, Expr, ExprClosure, Pat};

use super::OwnChecks;
use crate::exprs::{self, Effects};

#[derive(Clone, Default)]
pub struct Rules {
    /// The permission that the function names for itself.
    pub permission: Option<(Span, String)>,
    pub own_checks: OwnChecks,
    /// Whether its list, or the permission that it names, has an `if` or a `by`.
    pub permission_has_check: bool,
    pub principal: Option<(Span, Expr)>,
    pub caller: Option<(Span, Expr)>,
    pub scope: Option<ScopeRule>,
    pub conditions: Vec<Condition>,
    pub on_deny: Option<(Span, OnDeny)>,
    pub trusted_body: Option<Span>,
    pub runs_on: Option<(Span, RunsOn)>,
    pub not_in_scope: Vec<Ident>,
    /// The first mistake; what followed it is missing from the other fields.
    pub unreadable: Option<Error>,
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
            .principal
            .iter()
            .chain(&self.caller)
            .map(|(_, expr)| expr);
        let values = values.chain(self.scope.iter().map(ScopeRule::value));
        Effects::of(values)
            .fails
            .or(Condition::effects(self.required()).fails)
            .is_some()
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

    /// The keys that are given and are about a trait's provided body.
    pub fn keys_for_a_body(&self) -> impl Iterator<Item = (Span, &'static str)> {
        let trusted = self.trusted_body.map(|span| (span, "trusted_body"));
        trusted
            .into_iter()
            .chain(self.runs_on.map(|(span, _)| (span, "runs_on")))
    }

    pub fn fall_back_on(&mut self, defaults: &Self) {
        self.caller = self.caller.take().or_else(|| defaults.caller.clone());
        self.principal = self.principal.take().or_else(|| defaults.principal.clone());
        self.scope = self.scope.take().or_else(|| defaults.scope.clone());
        self.on_deny = self.on_deny.take().or_else(|| defaults.on_deny.clone());
    }

    pub fn exprs_mut(&mut self) -> impl Iterator<Item = &mut Expr> {
        let caller = self
            .principal
            .iter_mut()
            .chain(&mut self.caller)
            .map(|(_, expr)| expr);
        let ifs = self
            .own_checks
            .ifs
            .iter_mut()
            .flat_map(|rule| rule.otherwise.iter_mut().chain([&mut rule.condition]));
        let errors = self
            .conditions
            .iter_mut()
            .flat_map(|condition| &mut condition.otherwise);
        let scope = self.scope.iter_mut().map(|scope| &mut scope.expr);
        let on_deny = match &mut self.on_deny {
            Some((_, OnDeny::Value(value))) => Some(&mut **value),
            _ => None,
        };
        ifs.chain(caller).chain(scope).chain(errors).chain(on_deny)
    }
}

impl Condition {
    pub fn body(&self) -> &Expr {
        &self.closure.body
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
