//! Every rule that a secured trait must keep, each with a message that says what to do.

mod body_calls;
mod items;
mod methods;
pub mod reach;

use std::collections::HashSet;

use crate::errors::Errors;
use crate::model::{Method, Secured};

/// The methods that have an error, and so get no working body.
#[derive(Default)]
pub struct Rejected(HashSet<usize>);

impl Rejected {
    pub fn contains(&self, method: &Method) -> bool {
        self.0.contains(&method.index)
    }
}

pub fn check(secured: &Secured, errors: &mut Errors) -> Rejected {
    items::check(secured, errors);
    reach::check(secured, secured, errors);
    let mut rejected = Rejected::default();
    for method in &secured.methods {
        let mut own = Errors::default();
        methods::check(secured, method, &mut own);
        if !own.is_empty() {
            rejected.0.insert(method.index);
        }
        errors.extend_under(&method.variant, own);
    }
    rejected
}
