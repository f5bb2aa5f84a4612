//! What a policy holds.
#![expect(clippy::missing_errors_doc, reason = "the `impl` says it for all")]

use std::path::Path;
use std::time::SystemTime;

use foldhash::HashSet;

use super::backend::Loaded;
use super::document::{self, Document};
use super::editor::Editor;
use super::error::{ErrorKind, Result};
use super::export;
use super::problem::{self, Problem};
use super::rows::Rows;
use crate::nearest::Suggestion;
use crate::policy::rules::paths::is_within;
use crate::policy::rules::{Kind, TenantRole, Timestamp};
use crate::policy::sorted;
use crate::policy::store::{Page, Part, Query, Record, Row};
use crate::security::Scope;

/// A role with its own rules, as the policy spells them.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Role {
    /// Its name.
    pub name: String,
    /// Its parents.
    pub inherits: Vec<String>,
    /// Its permissions, then the methods that it is allowed.
    pub grants: Vec<String>,
    /// The methods and permissions that it is denied.
    pub denials: Vec<String>,
}

/// A role that was given to a user or a group. Only [`Editor::ended_holdings`] lists those that have
/// ended.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Holding {
    /// To whom.
    pub holder: Holder,
    /// Which role.
    pub role: String,
    /// Where it was given. It is held there and below.
    pub scope: Scope,
    /// When it ends, if it does.
    pub until: Option<SystemTime>,
}

/// Whom a role was given to.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Holder {
    /// One user.
    User(String),
    /// Whoever holds the role of this name.
    Group(String),
}

impl Holder {
    /// That of the user or the group.
    #[must_use]
    pub fn name(&self) -> &str {
        let (Self::User(name) | Self::Group(name)) = self;
        name
    }
}

/// Lists. Each fails if the store is missing or cannot be read. Names are returned unescaped.
impl Editor {
    /// By name, which is what the query searches.
    pub fn roles(&self, query: &Query) -> Result<Page<Role>> {
        self.with_loaded(|loaded| {
            let found = loaded.rows.roles().filter(|name| query.finds(name));
            Ok(query.page(found, |name| role(&loaded.rows, name)))
        })
    }

    /// The tenants' roles that are defined at `scope` or above it, by their whole names, which is
    /// what the query searches.
    pub fn roles_in(&self, scope: &Scope, query: &Query) -> Result<Page<TenantRole>> {
        let path = scope.path();
        self.with_part(Part::DefinedAtOrAbove(&path), |Loaded { rows, .. }| {
            let defined = rows.tenants_roles_at(&path);
            let found = defined.filter(|name| query.finds(name));
            Ok(query.page(found.filter_map(TenantRole::from_name), |role| role))
        })
    }

    /// One role, the operator's or a tenant's, or [`ErrorKind::Absent`].
    pub fn role(&self, name: &str) -> Result<Role> {
        let find = |Loaded { rows, .. }: &Loaded| Ok(rows.has_role(name).then(|| role(rows, name)));
        if let Some(role) = self.with_part(Part::About(name), find)? {
            return Ok(role);
        }
        // Only the whole policy can suggest another name.
        self.with_loaded(|loaded| {
            require_role(&loaded.rows, name).map(|()| role(&loaded.rows, name))
        })
    }

    /// Those in any scope, by name.
    pub fn users(&self, query: &Query) -> Result<Page<String>> {
        self.with_loaded(|loaded| {
            let found = loaded.rows.users().filter(|name| query.finds(name));
            Ok(query.page(found, str::to_owned))
        })
    }

    /// Those at which a role is given, but for the root, by path.
    pub fn scopes(&self, query: &Query) -> Result<Page<Scope>> {
        self.scopes_inside(&Scope::ROOT, query)
    }

    /// Those below `scope` at which a role is given, by path.
    pub fn scopes_inside(&self, scope: &Scope, query: &Query) -> Result<Page<Scope>> {
        let outer = scope.path();
        self.with_loaded(|loaded| {
            let inside = loaded.rows.iter().filter(|row| row.is_within(&outer));
            let paths: HashSet<_> = inside.map(Row::path).collect();
            let is_found = |path: &&str| *path != outer && query.finds(path);
            let found = sorted(paths.into_iter().filter(is_found));
            let scopes = found.into_iter().filter_map(|path| path.parse().ok());
            Ok(query.page(scopes, |scope| scope))
        })
    }

    /// What one user was given, by path. The query searches the role and the path.
    pub fn holdings(&self, user: &str, query: &Query) -> Result<Page<Holding>> {
        self.with_part(Part::About(user), |Loaded { rows, .. }| {
            let theirs = rows.about(user).filter(|row| row.is(Kind::Member));
            Ok(holdings(theirs, query, &[Row::object, Row::path]))
        })
    }

    /// What one user was given that has ended and is still stored, by path.
    pub fn ended_holdings(&self, user: &str) -> Result<Vec<Holding>> {
        let now = Timestamp::now();
        self.with_part(Part::About(user), |Loaded { rows, .. }| {
            let theirs = rows.about(user).filter(|row| row.is(Kind::Member));
            Ok(any_holdings(theirs.filter(|row| row.has_ended(now)), &Query::all()).items)
        })
    }

    /// What is given to whoever holds the role `group`, by path.
    pub fn group_holdings(&self, group: &str) -> Result<Vec<Holding>> {
        self.with_loaded(|loaded| {
            let given = loaded.rows.about(group).filter(|row| row.is(Kind::Group));
            Ok(any_holdings(given, &Query::all()).items)
        })
    }

    /// What was given at `scope` or above it, by holder. The query searches the holder and the role.
    pub fn holders(&self, scope: &Scope, query: &Query) -> Result<Page<Holding>> {
        let path = scope.path();
        self.with_part(Part::AssignedAtOrAbove(&path), |Loaded { rows, .. }| {
            let above = rows.iter().filter(|row| is_within(&path, row.path()));
            Ok(holdings(above, query, &[Row::subject, Row::object]))
        })
    }

    /// What was given at `scope` or below it, by holder. The query searches the holder, the role and
    /// the path.
    pub fn holders_under(&self, scope: &Scope, query: &Query) -> Result<Page<Holding>> {
        let path = scope.path();
        let searched = [Row::subject, Row::object, Row::path];
        let list = |loaded: &Loaded| {
            let below = loaded.rows.iter().filter(|row| row.is_within(&path));
            Ok(holdings(below, query, &searched))
        };
        match &*path {
            Row::ROOT => self.with_loaded(list),
            path => self.with_part(Part::Within(path), list),
        }
    }

    /// Those who were given `role`, in any scope, by holder. The query searches the holder and the
    /// path.
    pub fn holders_of(&self, role: &str, query: &Query) -> Result<Page<Holding>> {
        self.with_loaded(|loaded| {
            let giving = loaded.rows.iter().filter(|row| row.object() == role);
            Ok(holdings(giving, query, &[Row::subject, Row::path]))
        })
    }

    /// The edits, newest first. The query searches who made each and what it was.
    pub fn history(&self, query: &Query) -> Result<Page<Record>> {
        self.history_in(&Scope::ROOT, query)
    }

    /// The edits that changed a row at `scope` or below it, newest first. Each record's rows, its
    /// `what` and the search cover those rows alone, so it can be shown to that tenant.
    pub fn history_in(&self, scope: &Scope, query: &Query) -> Result<Page<Record>> {
        self.with_backend(|backend| backend.history_in(&scope.path(), query))
    }

    /// The errors, bad rows and look-alike names in the stored policy, even one that does not load,
    /// and a database's tables that anyone may write.
    pub fn problems(&self, query: &Query) -> Result<Page<Problem>> {
        let own = self.with_backend(|backend| backend.own_problems())?;
        let page = |all: &[Problem]| {
            let all = own.iter().chain(all);
            let found = all.filter(|problem| query.finds(problem.message()));
            query.page(found, |problem| Problem(problem.0.clone().within(self)))
        };
        let found = self.with_loaded(|loaded| {
            let all = loaded.problems.get_or_init(|| match &loaded.file {
                Some(file) => problem::in_text(&file.text, loaded.compiled.catalog()),
                None => problem::in_rows(&loaded.rows, &loaded.compiled),
            });
            match all {
                // That the rules cannot be checked must not hide that anyone may change them.
                Err(_) if !own.is_empty() => Ok(page(&[])),
                all => all.as_deref().map(page).map_err(Clone::clone),
            }
        });
        found.or_else(|failure| {
            self.with_backend(|backend| Ok(page(&backend.problems_behind(failure)?)))
        })
    }

    /// Those in a policy that is meant for this store.
    pub fn problems_in(&self, document: &Document) -> Result<Vec<Problem>> {
        self.with_backend(|backend| {
            let all = problem::in_text(&document.text, &backend.catalog()?)?.into_iter();
            let named = |Problem(error)| Problem(error.within(&document.name));
            Ok(all.map(named).collect())
        })
    }

    /// The policy as TOML, sorted, so that two exports can be compared. It fails if that is
    /// more than an import would read.
    pub fn export(&self) -> Result<String> {
        self.with_loaded(|loaded| {
            // A failed save must not become the backup.
            loaded.require_text()?;
            let text = export::text(&loaded.rows);
            document::check_size(&text)?;
            Ok(text)
        })
    }

    /// Saves an export, replacing the file in one step.
    pub fn export_to(&self, path: impl AsRef<Path>) -> Result<()> {
        Ok(export::save(path.as_ref(), &self.export()?)?)
    }
}

pub(super) fn require_role(rows: &Rows, name: &str) -> Result<()> {
    if rows.has_role(name) {
        return Ok(());
    }
    let nearest = Suggestion::new(name, rows.roles());
    Err(ErrorKind::Absent.with_message(format!("unknown role `{name}`{nearest}")))
}

fn role(rows: &Rows, name: &str) -> Role {
    let path = rows.path_of_role(name).unwrap_or(Row::ROOT);
    let list = |kind| rows.objects(kind, name, path).map(str::to_owned);
    Role {
        name: name.to_owned(),
        inherits: list(Kind::Inherits).collect(),
        grants: list(Kind::Permission).chain(list(Kind::Allow)).collect(),
        denials: list(Kind::Deny).collect(),
    }
}

/// The assignments among `rows` that have not ended, and that the query finds in a searched column.
fn holdings<'r>(
    rows: impl Iterator<Item = &'r Row>,
    query: &Query,
    searched: &[fn(&Row) -> &str],
) -> Page<Holding> {
    let now = Timestamp::now();
    let is_found = |row: &Row| searched.iter().any(|column| query.finds(column(row)));
    let found = rows.filter(|row| row.is_assignment() && is_found(row) && !row.has_ended(now));
    any_holdings(found, query)
}

fn any_holdings<'r>(rows: impl Iterator<Item = &'r Row>, query: &Query) -> Page<Holding> {
    let placed = rows.filter_map(|row| Some((row, row.path().parse().ok()?)));
    query.page(placed, |(row, scope)| {
        let holder = if row.is(Kind::Group) {
            Holder::Group
        } else {
            Holder::User
        };
        Holding {
            holder: holder(row.subject().to_owned()),
            role: row.object().to_owned(),
            scope,
            until: row.until(),
        }
    })
}
