//! What a policy says and what follows from it, whichever store it came from.

mod catalog;
mod compile;
mod compiled;
mod contains;
mod decide;
mod delegation;
mod directory;
mod editions;
mod explain;
mod explanation;
mod fact;
mod flaw;
mod groups;
mod holdings;
mod inheritance;
pub(super) mod limits;
mod method_filter;
pub(super) mod names;
pub(super) mod paths;
mod reach;
mod rights;
mod roles;
mod rule;
mod shared_list;
mod shared_map;
mod standing;
mod statement;
pub(super) mod tenant_role;
#[cfg(test)]
mod tests;
mod timestamp;
pub(super) mod toml;

pub(super) use catalog::Catalog;
pub use compiled::Right;
pub(super) use compiled::{Compiled, Owner};
pub(super) use decide::{Added, Caller, Identity};
pub(super) use editions::need_in_edition;
#[cfg(any(feature = "sqlite", feature = "postgres"))]
pub(super) use editions::permission_in_edition;
pub use explanation::Explanation;
pub(super) use explanation::Verdict;
pub(super) use fact::{Kind, RowText};
pub(super) use flaw::{Flaw, Severity};
pub(super) use groups::RoleWithGroups;
pub(super) use method_filter::MethodFilter;
pub use reach::{Dialect, Reach};
pub(super) use rights::Answer;
pub(super) use standing::Standing;
pub use tenant_role::TenantRole;
pub(super) use timestamp::Timestamp;
