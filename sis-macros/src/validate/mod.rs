//! Every rule that a secured item must keep, each with a message that says what to do.

mod blocks;
mod bodies;
mod functions;
mod lists;
mod methods;
mod own_checks;
mod scopes;
mod traits;

use std::collections::HashSet;

pub use self::bodies::calls_only_what_it_covers;
use self::functions::Siblings;
pub use self::methods::returns_no_ancestor;
use crate::cfg::Cfg;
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
        self.0.extend((!own.is_empty()).then_some(function.index));
        errors.extend_under(&function.variant, own);
    }
}

pub fn check_trait(secured: &Secured, errors: &mut Errors) -> Rejected {
    let siblings = Siblings::of(secured.functions().collect(), &secured.args);
    let owner = secured.item.ident.to_string();
    lists::check(&owner, &secured.attrs, &siblings, errors);
    if !secured.has_unreadable_items() {
        lists::name_each_function_once(&owner, "method", &siblings, errors);
    }
    traits::check(secured, errors);
    let mut rejected = Rejected::default();
    for method in &secured.methods {
        let mut own = Errors::default();
        methods::check(secured, method, &siblings, &mut own);
        if traits::lacks_async_guard_type(secured) && method.permission().is_some() {
            rejected.0.insert(method.index);
        }
        rejected.record(method, own, errors);
    }
    rejected
}

pub fn check_block(block: &Block, errors: &mut Errors) -> Rejected {
    let siblings = Siblings::of(block.functions.iter().collect(), &block.args);
    lists::check(&block.own_name(), &block.attrs, &siblings, errors);
    if blocks::shows_every_function(block, errors) {
        lists::name_each_function_once(&block.own_name(), "function", &siblings, errors);
    }
    if !blocks::can_be_checked(block, errors) {
        return Rejected((0..block.functions.len()).collect());
    }
    let mut rejected = Rejected::default();
    for (list, functions) in block
        .args
        .lists
        .iter()
        .zip(&siblings.listed)
        .filter(|(_, functions)| !functions.is_empty())
    {
        let mut own = Errors::default();
        own_checks::check_list(list, functions, !block.args.incomplete, &mut own);
        rejected.0.extend(
            functions
                .iter()
                .filter(|_| !own.is_empty())
                .map(|f| f.index),
        );
        errors.extend_under(&Cfg::default(), own);
    }
    for function in &block.functions {
        let mut own = Errors::default();
        blocks::check_function(function, &siblings, &mut own);
        rejected.record(function, own, errors);
    }
    rejected
}
