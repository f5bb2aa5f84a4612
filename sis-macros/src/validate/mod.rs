//! Every rule that a secured item must keep, each with a message that says what to do.

mod blocks;
mod functions;
mod lists;
mod methods;
mod own_checks;
mod scopes;
mod traits;

use std::collections::HashSet;

use crate::errors::Errors;
use crate::model::{Block, Function, Secured};

/// The functions that have an error, and so get no check.
#[derive(Default)]
pub struct Rejected(HashSet<usize>);

impl Rejected {
    pub fn contains(&self, function: &Function) -> bool {
        self.0.contains(&function.index)
    }

    fn record(&mut self, function: &Function, own: Errors, errors: &mut Errors) {
        if !own.is_empty() {
            self.0.insert(function.index);
        }
        errors.extend_under(&function.variant, own);
    }
}

pub fn check_trait(secured: &Secured, errors: &mut Errors) -> Rejected {
    let lists = lists::Lists {
        owner: secured.item.ident.to_string(),
        noun: "method",
        names: secured.functions().map(|f| &*f.name).collect(),
        hides_some: secured.has_unreadable_items(),
    };
    lists.check(&secured.args, &secured.attrs, errors);
    traits::check(secured, errors);
    scopes::none_is_forgotten(&secured.functions(), &secured.args, errors);
    let mut rejected = Rejected::default();
    for method in &secured.methods {
        let mut own = Errors::default();
        methods::check(secured, method, &mut own);
        if traits::lacks_async_guard_type(secured) && method.permission().is_some() {
            rejected.0.insert(method.index);
        }
        rejected.record(method, own, errors);
    }
    rejected
}

pub fn check_block(block: &Block, errors: &mut Errors) -> Rejected {
    let mut of_block = Errors::default();
    blocks::check(block, &mut of_block);
    let lists = lists::Lists {
        owner: block.own_name(),
        noun: "function",
        names: block.functions.iter().map(|f| &*f.name).collect(),
        hides_some: !of_block.is_empty(),
    };
    lists.check(&block.args, &block.attrs, errors);
    errors.extend_under(&crate::cfg::Cfg::default(), of_block);
    scopes::none_is_forgotten(&block.functions.iter(), &block.args, errors);
    let mut rejected = Rejected::default();
    for function in &block.functions {
        let mut own = Errors::default();
        if blocks::is_below_async_trait(block) {
            rejected.0.insert(function.index);
        } else {
            blocks::check_function(block, function, &mut own);
        }
        rejected.record(function, own, errors);
    }
    rejected
}
