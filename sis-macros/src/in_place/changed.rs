//! What an `if` may change once the guard has answered, so that the body would act elsewhere or for
//! someone else. The guard is then asked again.

use proc_macro2::{TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::Expr;

use crate::args::Part;
use crate::free_names::names_in;
use crate::gather::{Gather, Sink};
use crate::model::Function;
use crate::names::Names;
use crate::{exprs, tokens};

pub struct ChangedByIf {
    pub caller: bool,
    pub scope: bool,
}

impl ChangedByIf {
    /// `None` if no part of an `if` comes after the guard.
    pub fn of(function: &Function) -> Option<Self> {
        let rules = &function.rules;
        let first = rules.parts_before_guard()?;
        let later = &rules.own_checks.parts()[first..];
        let mutable = mutable_names(function);
        let touched = Part::names_read(later);
        let statement = |Part { value, .. }: &&Part| quote!(#value;);
        let later_code: TokenStream = later.iter().gather_map(statement);
        let may_change = |value: &Expr| {
            let overlaps = |name: &String| {
                let both = fields(value, name).zip(fields(&later_code, name));
                both.is_none_or(|(read, used)| read.overlaps(&used))
            };
            let is_changed =
                |name: &String| mutable.contains(name) && touched.contains(name) && overlaps(name);
            names_in(&[value]).iter().any(is_changed)
        };
        let changes = |value: &Expr| may_change(value) && !is_looked_up(value);
        let (_, caller) = rules.caller.as_ref()?;
        let scope = rules.scope_value().map(exprs::tuple_parts);
        Some(Self {
            caller: changes(caller),
            scope: scope.unwrap_or_default().into_iter().any(changes),
        })
    }
}

/// A call that is given arguments, as `org_of(connection, id)` is, may consume them or cost a query.
/// So it is no reason to ask again.
fn is_looked_up(value: &Expr) -> bool {
    let mut gives_arguments = false;
    exprs::for_each_own_part(&mut value.clone(), &mut |part| match part {
        Expr::Call(call) => gives_arguments |= !call.args.is_empty(),
        Expr::MethodCall(call) => gives_arguments |= !call.args.is_empty(),
        _ => {}
    });
    gives_arguments
}

/// The arguments that say `mut`, and what the `if` binds as `mut` or from one of them.
fn mutable_names(function: &Function) -> Names {
    let says_mut = |code: &dyn ToTokens| tokens::contains(code, &["mut"]);
    let mut names = Names::default();
    for param in &function.params {
        if says_mut(&param.ty) || says_mut(&param.pattern) {
            names.put_all(&param.variables);
        }
    }
    names.put_all(function.receiver.can_mutate().then(|| "self".to_owned()));
    for part in function.rules.own_checks.parts() {
        if says_mut(&part.pattern) || part.reads.overlaps(&names) {
            names.put_all(&part.binds);
        }
    }
    names
}

/// The fields of the variable `name` that `code` uses, or `None` if it may use the whole.
fn fields(code: &dyn ToTokens, name: &str) -> Option<Names> {
    let mut fields = Names::default();
    let whole = tokens::find(code, &mut |word| match word.after {
        _ if word.name() != name || !word.may_be_variable() => false,
        [dot, field, rest @ ..] if tokens::is_punct(Some(dot), '.') => {
            fields.insert(field.to_string());
            matches!(rest.first(), Some(TokenTree::Group(_))) || tokens::is_punct(rest.first(), ':')
        }
        _ => true,
    });
    (whole.is_none() && !fields.is_empty()).then_some(fields)
}
