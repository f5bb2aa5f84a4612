//! Which function the compiler's message about a list's `if` names.
//!
//! That `if` is compiled once for each function, at the same tokens, and the compiler shows errors
//! that read alike once. So of the functions whose arguments have the same types, all name the first.

use proc_macro2::TokenStream;
use quote::quote;

use crate::args::Part;
use crate::gather::Gather;
use crate::model::{Function, Param};
use crate::names::Groups;

/// In how many of a list's functions a mistake in its `if` is marked by the function's name.
const MAX_MARKED: usize = 4;

#[derive(Clone, Copy)]
pub struct Blame<'f> {
    pub named: &'f Function,
    /// Whether an error in the compiler's own words also marks this function's name.
    pub marks: bool,
}

impl<'f> Blame<'f> {
    pub fn on(named: &'f Function) -> Self {
        Self {
            named,
            marks: false,
        }
    }

    pub fn for_each(functions: &'f [Function]) -> Vec<Self> {
        let mut alike = Groups::default();
        let mut firsts_of_lists = Groups::default();
        let mut blame = Vec::new();
        for function in functions {
            let Some(list) = function.list else {
                blame.push(Self::on(function));
                continue;
            };
            let (shared, _) = function.rules.own_checks.shared_and_own();
            let used = function.params_named(&Part::names_read(&Part::all_in(shared)));
            let types: TokenStream = used.iter().gather_map(|Param { ty, .. }| quote!(#ty,));
            let group = alike.add(format!("{list} {types}"), function);
            blame.push(Self::on(group[0]));
            if group.len() == 1 {
                firsts_of_lists.add(list.to_string(), function);
            }
        }
        for firsts in firsts_of_lists.all.iter().filter(|firsts| firsts.len() > 1) {
            for first in firsts.iter().take(MAX_MARKED) {
                blame[first.index].marks = true;
            }
        }
        blame
    }
}
