//! What one function's check consists of.

use std::fmt;

use proc_macro2::{Ident, Span};
use syn::spanned::Spanned;
use syn::{Error, Expr, ExprClosure, Pat};

use super::own_check::OwnChecks;
use crate::exprs::{self, Effects};
use crate::free_names::names_in;
use crate::gather::{Gather, Sink};
use crate::names::Names;
use crate::patterns;
use crate::walk::Node;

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
    pub fn of_kind(&self, kind: ConditionKind) -> Vec<&Condition> {
        self.conditions.iter().filter(|c| c.kind == kind).gather()
    }

    pub fn required(&self) -> Vec<&Condition> {
        self.of_kind(ConditionKind::Require)
    }

    /// `retain` and `ensure`, in the order in which they apply.
    pub fn on_result(&self) -> Vec<&Condition> {
        let retained = self.of_kind(ConditionKind::Retain);
        [retained, self.of_kind(ConditionKind::Ensure)].concat()
    }

    pub fn reviews_result(&self) -> bool {
        !self.on_result().is_empty()
    }

    /// Whether the check depends on more than the caller's permission.
    pub fn is_conditional(&self) -> bool {
        !self.conditions.is_empty() || self.scope.is_some()
    }

    pub fn runs_on(&self, place: RunsOn) -> bool {
        self.runs_on.is_some_and(|(_, given)| given == place)
    }

    pub fn caller_is_copy(&self) -> bool {
        self.caller.iter().any(|(_, caller)| exprs::is_copy(caller))
    }

    pub fn scope_value(&self) -> Option<&Expr> {
        self.scope.as_ref().map(ScopeRule::value)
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
        let mut values = self.identity();
        values.put_all(self.scope_value());
        let of_conditions = Condition::effects(&self.required());
        Effects::of(&values).or(of_conditions).fails.is_some()
    }

    /// `caller` and `principal`.
    pub fn identity(&self) -> Vec<&Expr> {
        let given = self.caller.iter().chain(&self.principal);
        given.gather_map(|(_, expr)| expr)
    }

    /// How many parts of the `if` come before the guard is asked, if any come after.
    pub fn parts_before_guard(&self) -> Option<usize> {
        let (_, caller) = self.caller.as_ref()?;
        let names = names_in(&[caller]).with(&names_in(self.scope_value().as_slice()));
        let needed = self.own_checks.parts_needed_by(&names);
        (needed < self.own_checks.parts().len()).then_some(needed)
    }

    /// The names that `retain`, `ensure` and `on_deny` need once the call has been made.
    pub fn names_after_call(&self) -> Names {
        Condition::names(&self.on_result()).with(&names_in(self.on_deny_value().as_slice()))
    }

    /// The names that every rule but the parts of an `if` uses.
    pub fn names_outside_parts(&self) -> Names {
        let mut values = self.identity();
        values.put_all(self.scope.as_ref().map(|scope| &scope.expr));
        for rule in &self.own_checks.ifs {
            values.put_all(&rule.otherwise);
        }
        let before_call = names_in(&values).with(&Condition::names(&self.required()));
        before_call.with(&self.names_after_call())
    }

    /// The keys that are given, apart from those that an open function may have.
    pub fn keys(&self) -> Vec<(Span, &'static str)> {
        let OwnChecks { ifs, by } = &self.own_checks;
        let mut keys: Vec<_> = ifs.iter().gather_map(|rule| (rule.span, "if"));
        keys.put_all(by.iter().map(|(span, _)| (*span, "by")));
        keys.put_all(key(self.principal.as_ref(), "principal"));
        keys.put_all(key(self.caller.as_ref(), "caller"));
        keys.put_all(self.scope.as_ref().map(|scope| (scope.span, scope.key())));
        keys.put_all(self.conditions.iter().map(|c| (c.span, c.kind.key())));
        keys.put_all(key(self.on_deny.as_ref(), "on_deny"));
        keys
    }

    /// Adds its list's checks before its own, and the item's `defaults` for what it lacks.
    pub fn inherit(&mut self, of_list: Option<&OwnChecks>, defaults: &Self) {
        if let Some(checks) = of_list {
            let own = std::mem::replace(&mut self.own_checks, checks.clone());
            self.own_checks.ifs.put_all(own.ifs);
            self.own_checks.by.put_all(own.by);
            self.permission_has_check = !checks.is_empty();
        }
        self.caller = self.caller.take().or_else(|| defaults.caller.clone());
        self.principal = self.principal.take().or_else(|| defaults.principal.clone());
        self.scope = self.scope.take().or_else(|| defaults.scope.clone());
        self.on_deny = self.on_deny.take().or_else(|| defaults.on_deny.clone());
    }

    /// Shows `visit` all of the user's code in the rules, but for the types after `by`.
    pub fn for_each_node(&mut self, visit: &mut dyn FnMut(Node)) {
        let mut exprs = Vec::new();
        for rule in &mut self.own_checks.ifs {
            exprs.put_all(&mut rule.otherwise);
            for part in &mut rule.parts {
                exprs.push(&mut part.value);
                if let Some(pattern) = &mut part.pattern {
                    visit(Node::Pat(pattern));
                }
                for name in &mut part.binds {
                    visit(Node::Ident(name));
                }
            }
        }
        for condition in &mut self.conditions {
            exprs.put_all(&mut condition.otherwise);
            visit(Node::ExprClosure(&mut condition.closure));
        }
        exprs.put_all(self.principal.as_mut().map(|(_, expr)| expr));
        exprs.put_all(self.caller.as_mut().map(|(_, expr)| expr));
        exprs.put_all(self.scope.as_mut().map(|scope| &mut scope.expr));
        if let Some((_, OnDeny::Value(value))) = &mut self.on_deny {
            exprs.push(value);
        }
        for expr in exprs {
            visit(Node::Expr(expr));
        }
    }
}

fn key<T>(given: Option<&(Span, T)>, name: &'static str) -> Option<(Span, &'static str)> {
    given.map(|(span, _)| (*span, name))
}

impl Condition {
    pub fn body(&self) -> &Expr {
        &self.closure.body
    }

    /// Whether it reads the closure's parameter at `position`. The caller is at 0.
    pub fn reads_parameter(&self, position: usize) -> bool {
        let used = names_in(&[self.body()]);
        let pattern = self.closure.inputs.get(position);
        let variables = pattern.map(patterns::variables).unwrap_or_default();
        variables.iter().any(|name| used.has(name))
    }

    /// The names that the conditions take from around them.
    pub fn names(conditions: &[&Self]) -> Names {
        let mut names = Names::default();
        for condition in conditions {
            names = names.with(&names_in(&[&Expr::Closure(condition.closure.clone())]));
            names = names.with(&names_in(condition.otherwise.as_ref().as_slice()));
        }
        names
    }

    /// An `else` counts as a way to fail.
    pub fn effects(conditions: &[&Self]) -> Effects {
        let mut effects = Effects::default();
        for condition in conditions {
            effects = effects.or(Effects::of_closure(&condition.closure));
            if let Some(error) = &condition.otherwise {
                effects.waits = effects.waits.or(Effects::of(&[error]).waits);
                effects.fails = effects.fails.or(Some(error.span()));
            }
        }
        effects
    }
}
