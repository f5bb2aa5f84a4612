//! Edits a policy, and answers questions about it, from a program. The `sis` command is built on
//! this alone.
//!
//! ```no_run
//! use sis::policy::Policy;
//! use sis::policy::admin::Edit;
//! use sis::security::Scope;
//!
//! # let interfaces = [];
//! let policy = Policy::open("sqlite:sis.db", &interfaces)?;
//! let editor = policy.editor()?;
//!
//! let acme = Scope::new(["acme"]);
//! let edit = Edit::by("signup").assign_in(&acme, "alice", "admin").unassign("alice", "guest");
//! for access in editor.preview(&edit)?.gained() {
//!     println!("{} would gain {} in {}", access.user, access.method, access.scope.path());
//! }
//! editor.apply(&edit)?;
//! assert!(policy.session("alice").has_role(&acme, "admin"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod assignable;
mod authority;
mod backend;
mod background;
mod change;
mod commands;
mod comments;
mod comparison;
#[cfg(any(feature = "sqlite", feature = "postgres"))]
mod connections;
mod consequences;
#[cfg(any(feature = "sqlite", feature = "postgres"))]
mod database;
mod delegation;
mod document;
mod draft;
mod edit;
mod editor;
mod effects;
mod error;
mod export;
mod file;
mod history;
mod history_file;
mod layout;
mod listing;
mod members;
mod problem;
mod review;
mod rights;
mod roles;
mod rows;
mod step;
mod wholesale;

pub use self::change::{Access, Change, RoleAccess};
pub use self::document::Document;
pub use self::edit::Edit;
pub use self::editor::Editor;
pub use self::error::Error;
pub use self::listing::{Holder, Holding, Role};
pub use self::problem::Problem;
pub use self::rights::TableLine;
pub use super::ErrorKind;
pub use super::rules::Right;
pub use super::store::{Page, Query, Record, Row};

/// Shows a name on one line, with nothing in it that a terminal would act on.
pub fn escaped(text: impl std::fmt::Display) -> String {
    crate::text::Escaped(text).to_string()
}
