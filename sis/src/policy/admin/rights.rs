//! What follows from a policy, going by the interfaces that programs have published.
#![expect(clippy::missing_errors_doc, reason = "the `impl` says it for all")]

use super::editor::Editor;
use super::error::{Error, ErrorKind, Result};
use super::listing::require_role;
use super::rows::distinct;
use crate::policy::rules::paths::is_within;
use crate::policy::rules::{Answer, Caller, Compiled, Flaw, Right, Severity, limits};
use crate::policy::store::{Page, Part, Query, Row};
use crate::policy::{Explanation, Reach};
use crate::security::Scope;

/// A guarded method, and what some roles have for it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TableLine {
    /// The interface's name.
    pub interface: String,
    /// The method's own name.
    pub method: String,
    /// The permission that it needs.
    pub permission: String,
    /// Whether it has a check besides the policy's, which may refuse a call that a role allows.
    pub has_conditions: bool,
    /// One for each role that was asked about, with what it is given everywhere as a group.
    pub rights: Vec<Right>,
    /// For each role, whether what it is given as a group in some scope may change the answer there.
    pub differs_by_scope: Vec<bool>,
}

/// Rights. A method is named as `Interface::method`. Each fails if the store cannot be read, if no
/// program has published its interfaces there, or if a name is unknown.
impl Editor {
    /// A line for each guarded method, by interface and then name.
    pub fn table(&self, roles: &[&str]) -> Result<Vec<TableLine>> {
        self.with_loaded(|loaded| {
            let compiled = loaded.in_force()?;
            let mut columns = Vec::new();
            for role in roles {
                require_role(&loaded.rows, role)?;
                columns.push(compiled.role_rights(role));
            }
            let methods = compiled.catalog().methods();
            let lines = methods.filter_map(|(interface, entry)| {
                let rights = columns.iter().map(|right_of| right_of(entry.slot));
                let (rights, differs_by_scope) = rights.unzip();
                Some(TableLine {
                    permission: entry.permission.clone()?,
                    interface: interface.to_owned(),
                    method: entry.name.clone(),
                    has_conditions: entry.has_conditions,
                    rights,
                    differs_by_scope,
                })
            });
            Ok(lines.collect())
        })
    }

    /// Whether `user` may call `method` at `scope`, and why.
    pub fn explain(&self, user: &str, method: &str, scope: &Scope) -> Result<Explanation> {
        self.about(user, |compiled| {
            compiled.explain(user, method, scope).map_err(unknown)
        })
    }

    /// Where `user` may call `method`. An open one reaches everywhere.
    pub fn reach(&self, user: &str, method: &str) -> Result<Reach> {
        self.about(user, |compiled| {
            let entry = compiled.catalog().method(method).map_err(unknown)?;
            Ok(match entry.permission {
                None => Reach::everywhere(),
                Some(_) => compiled.reach(Caller::user(user), &Scope::ROOT, entry.slot),
            })
        })
    }

    /// Each guarded method, and where `user` may call it.
    pub fn reaches(&self, user: &str) -> Result<Vec<(String, Reach)>> {
        self.about(user, |compiled| {
            let methods = compiled.catalog().methods();
            let guarded = methods.filter(|(_, entry)| entry.permission.is_some());
            let reaches = guarded.map(|(interface, entry)| {
                let reach = compiled.reach(Caller::user(user), &Scope::ROOT, entry.slot);
                (format!("{interface}::{}", entry.name), reach)
            });
            Ok(reaches.collect())
        })
    }

    /// The users who may call `method` at `scope`, by name.
    pub fn who(
        &self,
        method: &str,
        scope: &Scope,
        query: &Query,
    ) -> Result<Page<(String, Explanation)>> {
        self.with_loaded(|loaded| {
            let compiled = loaded.in_force()?;
            let entry = compiled.catalog().method(method).map_err(unknown)?;
            let is_open = entry.permission.is_none();
            // Only a role given here or above can allow it, and that is far quicker to test.
            let path = scope.path();
            let theirs = (loaded.rows.iter())
                .filter(|row| (is_open || is_within(&path, row.path())) && row.is_about_a_user());
            let answer = |user| compiled.answer(Caller::user(user), scope, entry.slot);
            let may = |user| is_open || limits::admits(scope) && answer(user) == Answer::Allowed;
            let found =
                distinct(theirs.map(Row::subject)).filter(|user| query.finds(user) && may(user));
            let Page { items, total } = query.page(found, |user| {
                let explanation = compiled.explain(user, method, scope).map_err(unknown)?;
                Ok((user.to_owned(), explanation))
            });
            let items = items.into_iter().collect::<Result<_>>()?;
            Ok(Page { items, total })
        })
    }

    /// `ask` may be given only the part of the policy that concerns `user`.
    fn about<R>(&self, user: &str, ask: impl FnOnce(&Compiled) -> Result<R>) -> Result<R> {
        self.with_part(Part::Deciding(user), |loaded| ask(loaded.in_force()?))
    }
}

fn unknown(flaw: Flaw) -> Error {
    let kind = match flaw.severity {
        Severity::BadRow => ErrorKind::Invalid,
        _ => ErrorKind::Absent,
    };
    kind.with_message(flaw.message)
}
