//! A policy before and after the steps of an edit.

use std::borrow::Cow;
use std::collections::BTreeSet;

use super::bars::Bars;
use super::edit::Edit;
use super::error::{Error, ErrorKind, Result};
use super::part::{Index, Part};
use super::rows::{Rows, declaration};
use super::step::{Link, Step, Verb};
use crate::nearest::Suggestion;
use crate::policy::rules::tenant_role::home_of;
use crate::policy::rules::{Catalog, Compiled, Kind, Severity, Timestamp};
use crate::policy::store::Row;

/// A row is read before any step touches it, so the two sets differ by the edit alone.
pub(super) struct Draft<'a> {
    /// `None` if `before` is the whole policy.
    pub(super) index: Option<&'a mut dyn Index>,
    pub(super) before: Cow<'a, Rows>,
    pub(super) after: Rows,
    /// The one instant at which the whole edit is judged.
    pub(super) now: Timestamp,
    pub(super) warnings: Vec<String>,
    /// The published interfaces.
    pub(super) catalog: Catalog,
    /// Whether an error may name other users, roles and scopes than the edit does.
    pub(super) gives_hints: bool,
    /// `before`, once it is compiled, if it is the whole policy.
    compiled: Option<Compiled>,
}

impl<'a> Draft<'a> {
    pub(super) fn whole(rows: &'a Rows) -> Self {
        Self::new(None, Cow::Borrowed(rows))
    }

    #[cfg(any(feature = "sqlite", feature = "postgres"))]
    pub(super) fn over(index: &'a mut dyn Index) -> Self {
        Self::new(Some(index), Cow::default())
    }

    fn new(index: Option<&'a mut dyn Index>, before: Cow<'a, Rows>) -> Self {
        Self {
            index,
            after: Rows::clone(&before),
            before,
            now: Timestamp::now(),
            warnings: Vec::new(),
            catalog: Catalog::default(),
            gives_hints: true,
            compiled: None,
        }
    }

    /// All that has been read of the policy before the edit.
    pub(super) fn compiled_before(&mut self) -> Compiled {
        let compile = || self.before.compiled(&self.catalog);
        match self.index {
            Some(_) => compile(),
            None => self.compiled.get_or_insert_with(compile).clone(),
        }
    }

    pub(super) fn read(&mut self, part: Part<'_>) -> Result<()> {
        for row in self.ask(part)? {
            if self.before.to_mut().0.insert(row.clone()) {
                self.after.0.insert(row);
            }
        }
        Ok(())
    }

    /// As [`read`](Self::read), but the answer does not become part of the draft.
    pub(super) fn ask(&mut self, part: Part<'_>) -> Result<Vec<Row>> {
        let index = self.index.as_mut();
        index.map_or(Ok(Vec::new()), |index| index.rows(part))
    }

    pub(super) fn make(&mut self, edit: &Edit) -> Result<()> {
        let (mut places, mut replaced) = (BTreeSet::new(), BTreeSet::new());
        for step in &edit.steps {
            let mut names: Vec<_> = step.roles_at().map(|[role, _]| role).collect();
            match step {
                Step::Link(link) => {
                    places.insert([&*link.subject, &link.path]);
                    names.push(&link.subject);
                }
                Step::SetRoles { path, user, .. } => replaced.extend([[&**user, path]]),
                Step::AddRole(role) | Step::RemoveRole(role) => names.push(role),
                Step::DefineRole(definition) => names.push(definition.role.as_ref()),
                _ => {}
            }
            for name in names {
                places.insert([name, Row::ROOT]);
                places.extend(home_of(name).map(|home| [name, home]));
            }
        }
        self.read(Part::At(&Vec::from_iter(places)))?;
        if !replaced.is_empty() {
            // Whether a role is a bar may depend on one that an earlier step brings in.
            replaced.extend(edit.steps.iter().flat_map(Step::roles_at));
            self.read(Part::LeadingFrom(&replaced))?;
        }
        let mut bars = Bars::default();
        for step in &edit.steps {
            match step {
                Step::Link(link) => self.link(link, edit.is_checked)?,
                Step::AddRole(role) => self.add_role(role, edit.is_checked)?,
                Step::DefineRole(definition) => self.define_role(definition)?,
                Step::RemoveRole(role) => self.remove_role(role)?,
                Step::RemoveUser(user) => self.remove_user(user)?,
                Step::RemoveScope(path) => self.remove_scope(path)?,
                Step::MoveScope { from, to } => self.move_scope(from, to)?,
                Step::Import(document) => self.import(document)?,
                Step::ImportRoles(document) => self.import_roles(document)?,
                Step::RemoveBadRows => self.remove_bad_rows(),
                Step::RemoveExpired => self.remove_expired()?,
                Step::SetRoles {
                    path,
                    user,
                    roles,
                    extent,
                } => {
                    self.set_roles(user, path, roles, *extent, &mut bars);
                }
                Step::IfUnclaimed(_) | Step::Keeping { .. } => {}
            }
        }
        self.settle_kept_bars(&bars.kept);
        Ok(())
    }

    fn add(&mut self, row: Row) {
        self.after.0.insert(row);
    }

    fn link(&mut self, link: &Link, is_checked: bool) -> Result<()> {
        let (subject, object, path) = (&*link.subject, &*link.object, self.path_of(link));
        let row = |kind: Kind| Row::new(kind.key(), subject, object, path);
        match link.verb {
            Verb::Grant => {
                self.add_role(subject, is_checked)?;
                self.add(row(Kind::of_grant(object)));
            }
            Verb::Deny => self.add(row(Kind::Deny)),
            Verb::Inherit => self.add(row(Kind::Inherits)),
            Verb::AssignGroup => self.add(row(Kind::Group)),
            Verb::Assign => {
                let until = link.end()?.map(|end| end.to_string());
                self.assign(row(Kind::Member).ending(&until.unwrap_or_default()));
            }
            Verb::Revoke => self.take(link, &[Kind::Permission, Kind::Allow])?,
            Verb::Undeny => self.take(link, &[Kind::Deny])?,
            Verb::Disinherit => self.take(link, &[Kind::Inherits])?,
            Verb::UnassignGroup => self.take(link, &[Kind::Group])?,
            Verb::Unassign => {
                self.take(link, &[Kind::Member])?;
                if path == Row::ROOT {
                    self.undeclare_if_unused(subject);
                }
            }
        }
        Ok(())
    }

    /// The grants of a tenant's role are kept in its scope.
    fn path_of<'l>(&self, link: &'l Link) -> &'l str {
        let is_of_a_grant = matches!(link.verb, Verb::Grant | Verb::Revoke);
        let of_the_role = is_of_a_grant.then(|| self.after.path_of_role(&link.subject));
        of_the_role.flatten().unwrap_or(&link.path)
    }

    fn take(&mut self, link: &Link, kinds: &[Kind]) -> Result<()> {
        let (subject, object, path) = (&*link.subject, &*link.object, self.path_of(link));
        let row = |kind: Kind| Row::new(kind.key(), subject, object, path);
        if kinds.iter().any(|kind| self.after.take(&row(*kind))) {
            return Ok(());
        }
        let (declared, what) = match kinds[0] {
            Kind::Member => (Kind::User, "role"),
            Kind::Group => (Kind::Role, "role as a group"),
            Kind::Inherits => (Kind::Role, "parent"),
            Kind::Deny => (Kind::Role, "denial"),
            _ => (Kind::Role, "grant of its own"),
        };
        let place = match path {
            Row::ROOT => String::new(),
            path => format!(" in `{path}`"),
        };
        let message = format!("`{subject}` has no {what} `{object}`{place}");
        if !self.gives_hints {
            return Err(ErrorKind::Absent.with_message(message));
        }
        self.read(Part::About(subject))?;
        if !self.knows(declared, subject) {
            return Err(self.unknown(ErrorKind::Absent, declared, subject));
        }
        let is_elsewhere = |row: &&Row| row.is(kinds[0]) && row.object() == object;
        let hint = if let Some(elsewhere) = self.after.about(subject).find(is_elsewhere) {
            format!("; it was given in `{}`", elsewhere.path())
        } else if self.after.has(&row(Kind::Deny)) {
            "; to lift its denial, use `undeny`".to_owned()
        } else {
            let objects = |kind: &Kind| self.after.objects(*kind, subject, path);
            Suggestion::new(object, kinds.iter().flat_map(objects)).to_string()
        };
        Err(ErrorKind::Absent.with_message(message + &hint))
    }

    fn remove_user(&mut self, user: &str) -> Result<()> {
        self.read(Part::About(user))?;
        if !self.knows(Kind::User, user) {
            return Err(self.unknown(ErrorKind::Absent, Kind::User, user));
        }
        self.remove_about(user, Row::is_about_a_user);
        Ok(())
    }

    pub(super) fn remove_about(&mut self, subject: &str, goes: impl Fn(&Row) -> bool) {
        let theirs = self.after.about(subject).filter(|row| goes(row));
        for row in theirs.cloned().collect::<Vec<_>>() {
            self.after.0.remove(&row);
        }
    }

    fn remove_scope(&mut self, path: &str) -> Result<()> {
        if path == Row::ROOT {
            return Err(ErrorKind::Invalid.with_message(
                "the root cannot be removed; to take every role away, import `[users]`",
            ));
        }
        self.read(Part::Within(path))?;
        let count = self.after.0.len();
        self.after.0.retain(|row| !row.is_within(path));
        if self.after.0.len() == count {
            return Err(
                ErrorKind::Absent.with_message(format!("no role is given in `{path}` or below"))
            );
        }
        Ok(())
    }

    fn remove_bad_rows(&mut self) {
        let compiled = self.after.compiled(&self.catalog);
        self.after.0.retain(|row| {
            let flaw = compiled.flaw(row.text());
            flaw.is_none_or(|flaw| flaw.severity != Severity::BadRow)
        });
    }

    fn knows(&self, kind: Kind, name: &str) -> bool {
        match kind {
            Kind::User => self.after.about(name).any(Row::is_about_a_user),
            _ => self.after.has_role(name),
        }
    }

    /// For a role or a user that the policy lacks.
    pub(super) fn unknown(&mut self, error: ErrorKind, kind: Kind, name: &str) -> Error {
        if !self.gives_hints {
            return error.with_message(format!("unknown {} `{name}`", kind.key()));
        }
        let mut known = Rows::default();
        for part in [Part::Like(&[declaration(kind, name)]), Part::Declared(kind)] {
            match self.ask(part) {
                Ok(rows) => known.0.extend(rows),
                Err(failure) => return failure,
            }
        }
        known.0.retain(|row| !self.before.has(row));
        let nearest = match kind {
            Kind::User => Suggestion::new(name, self.after.users().chain(known.users())),
            _ => Suggestion::new(name, self.after.roles().chain(known.roles())),
        };
        error.with_message(format!("unknown {} `{name}`{nearest}", kind.key()))
    }
}
