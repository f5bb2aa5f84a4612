//! Every rule that a secured item must keep, each with a message that says what to do.

mod blocks;
mod bodies;
mod functions;
mod lists;
mod methods;
mod own_checks;
mod scopes;
mod traits;

pub use self::bodies::calls_only_what_it_covers;
use self::functions::Siblings;
pub use self::methods::returns_no_ancestor;
use crate::cfg::Cfg;
use crate::errors::Errors;
use crate::gather::Gather;
use crate::model::{Block, Function, Secured};

/// The functions that have an error, and so get no check.
#[derive(Default)]
pub struct Rejected(Vec<bool>);

impl Rejected {
    pub fn contains(&self, function: &Function) -> bool {
        self.0.get(function.index) == Some(&true)
    }
}

pub fn check_trait(secured: &Secured, errors: &mut Errors) -> Rejected {
    let siblings = Siblings::of(secured.functions(), &secured.args);
    let owner = secured.item.ident.to_string();
    lists::check(&owner, &secured.attrs, &siblings, errors);
    if !secured.has_unreadable_items() {
        lists::name_each_function_once(&owner, "method", &siblings, errors);
    }
    traits::check(secured, errors);
    let lacks_guard_type = secured.args.async_guard.is_some() && secured.args.guard.is_none();
    let mut rejected = Rejected(vec![false; secured.methods.len()]);
    for method in &secured.methods {
        let mut own = Errors::default();
        methods::check(secured, method, &siblings, &mut own);
        rejected.0[method.index] = errors.take_over(&method.variant, own)
            || lacks_guard_type && method.permission().is_some();
    }
    rejected
}

pub fn check_block(block: &Block, errors: &mut Errors) -> Rejected {
    let siblings = Siblings::of(block.functions.iter().gather(), &block.args);
    let owner = block.own_name();
    lists::check(&owner, &block.attrs, &siblings, errors);
    if blocks::shows_every_function(block, errors) {
        lists::name_each_function_once(&owner, "function", &siblings, errors);
    }
    let can_be_checked = blocks::can_be_checked(block, errors);
    let mut rejected = Rejected(vec![!can_be_checked; block.functions.len()]);
    if !can_be_checked {
        return rejected;
    }
    for functions in &siblings.listed.all {
        let mut own = Errors::default();
        own_checks::check_list(functions, &block.args, &mut own);
        let has_error = errors.take_over(&Cfg::default(), own);
        for function in functions {
            rejected.0[function.index] = has_error;
        }
    }
    for function in &block.functions {
        let mut own = Errors::default();
        blocks::check_function(function, &siblings, &mut own);
        rejected.0[function.index] |= errors.take_over(&function.variant, own);
    }
    rejected
}
