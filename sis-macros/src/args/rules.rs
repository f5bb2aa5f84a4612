//! What one function's check consists of.

use std::fmt;

use proc_macro2::{Ident, Span};
use syn::{Error, Expr, ExprClosure, Pat};

use crate::exprs;

#[derive(Clone, Default)]
pub struct Rules {
    pub caller: Option<(Span, Expr)>,
    pub scope: Option<ScopeRule>,
    pub conditions: Vec<Condition>,
    pub on_deny: Option<(Span, OnDeny)>,
    pub trusted_body: Option<Span>,
    pub runs_on: Option<(Span, RunsOn)>,
    pub not_in_scope: Vec<Ident>,
    /// The first slip; what followed it is missing from the other fields.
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

    /// What is evaluated before the call.
    pub fn before_call(&self) -> impl Iterator<Item = &Expr> {
        let caller = self.caller.iter().map(|(_, expr)| expr);
        let scope = self.scope.iter().map(ScopeRule::value);
        caller.chain(scope).chain(bodies(self.required()))
    }

    /// The keys that are given, apart from those that an open function may have.
    pub fn keys(&self) -> impl Iterator<Item = (Span, &'static str)> {
        let caller = self.caller.iter().map(|(span, _)| (*span, "caller"));
        let scope = self.scope.iter().map(|scope| (scope.span, scope.key()));
        let conditions = self.conditions.iter().map(|c| (c.span, c.kind.key()));
        let on_deny = self.on_deny.iter().map(|(span, _)| (*span, "on_deny"));
        caller.chain(scope).chain(conditions).chain(on_deny)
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
        self.scope = self.scope.take().or_else(|| defaults.scope.clone());
        self.on_deny = self.on_deny.take().or_else(|| defaults.on_deny.clone());
    }

    pub fn exprs_mut(&mut self) -> impl Iterator<Item = &mut Expr> {
        let caller = self.caller.iter_mut().map(|(_, expr)| expr);
        let scope = self.scope.iter_mut().map(|scope| &mut scope.expr);
        let on_deny = match &mut self.on_deny {
            Some((_, OnDeny::Value(value))) => Some(&mut **value),
            _ => None,
        };
        caller.chain(scope).chain(on_deny)
    }
}

impl Condition {
    pub fn body(&self) -> &Expr {
        &self.closure.body
    }
}

fn bodies<'c>(conditions: impl Iterator<Item = &'c Condition>) -> impl Iterator<Item = &'c Expr> {
    conditions.map(Condition::body)
}
