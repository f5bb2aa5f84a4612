//! What the expansions call. Not part of the API: it changes with the macros, whose version is
//! pinned to this crate's.

mod conditions;
mod deferred;
mod receivers;
mod refuse;

pub use std::boxed::Box;
pub use std::rc::Rc;
pub use std::sync::Arc;

pub use sis_macros::{__extend as extend, __where as also_where};

pub use self::conditions::*;
pub use self::deferred::*;
pub use self::receivers::*;
pub use self::refuse::*;
pub use crate::security::audit::settle;
pub use crate::security::decision::Decision;
pub use crate::security::interface::{interface, method};
pub use crate::testing::scope::{FixtureScope, call, in_fixture};
