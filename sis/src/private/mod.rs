//! What the expansions call. Not part of the API: it changes with the macros, whose version is
//! pinned to this crate's.
#![expect(
    missing_debug_implementations,
    clippy::must_use_candidate,
    clippy::return_self_not_must_use,
    reason = "only generated code handles these, and every user would compile the impls"
)]

mod caller;
mod check;
mod conditions;
mod deferred;
mod details;
mod failure;
mod fallback;
mod fast_path;
pub mod hints;
mod inheritance;
pub mod inside;
mod objects;
mod own_check;
mod pending;
mod provided;
mod receivers;
mod refuse;
mod review;
mod rewrap;
mod scopes;
mod shape;

pub use std::boxed::Box;
pub use std::pin::Pin;
pub use std::rc::Rc;
pub use std::sync::Arc;
pub use std::vec::Vec;

pub use tracing::Instrument;

pub use sis_macros::{
    __extend as extend, __method_of as method_of, __readable as readable, __where as also_where,
};

/// `#[automock]` copies a trait's attributes onto statements, unless they have this name.
pub mod last {
    pub use sis_macros::__amend as derive;
}

pub use self::caller::*;
pub use self::check::*;
pub use self::conditions::*;
pub use self::deferred::*;
pub use self::failure::*;
pub use self::fast_path::*;
pub use self::inheritance::*;
pub use self::objects::*;
pub use self::own_check::*;
pub use self::pending::*;
pub use self::provided::*;
pub use self::receivers::*;
pub use self::refuse::*;
pub use self::review::*;
pub use self::rewrap::*;
pub use self::scopes::*;
pub use self::shape::*;
pub use crate::security::Scope;
pub use crate::security::interface::{find_method, interface};
pub use crate::security::method::{Checks, Slot, Table, method, no_table};
pub use crate::security::routes::{
    Found, Gathered, Handler, Lone, MayBeRouted, NoFuture, Tail, handler, routes,
};
pub use crate::testing::scope::{FixtureScope, call, in_fixture};
