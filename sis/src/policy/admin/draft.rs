//! A policy before and after the steps of an edit.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::backend::Loaded;
use super::edit::Edit;
use super::error::{ErrorKind, Result};
use super::members::Bars;
use super::rows::{Rows, declaration, places_of};
use super::step::{Step, Verb};
use crate::nearest::Suggestion;
use crate::policy::rules::{Catalog, Compiled, Kind, Timestamp};
use crate::policy::store::{Index, Part, Row};

/// A row is read before any step touches it, so the two sets differ by the edit alone.
pub(super) struct Draft<'a> {
    pub(super) edit: &'a Edit,
    /// The published interfaces.
    pub(super) catalog: Arc<Catalog>,
    /// `None` if `before` is the whole policy.
    pub(super) index: Option<&'a mut dyn Index>,
    /// If the store is a file, its text before the edit.
    pub(super) file_text: Option<String>,
    pub(super) before: Rows,
    pub(super) after: Rows,
    /// The one instant at which the whole edit is judged.
    pub(super) now: Timestamp,
    pub(super) warnings: Vec<String>,
    /// Those that were met, for the edit to give them their look-alike keys.
    pub(super) rows_without_keys: Vec<Row>,
    /// `before`, unless more has been read since it was compiled.
    compiled: Option<Compiled>,
}

impl<'a> Draft<'a> {
    pub(super) fn new(edit: &'a Edit, stored: Loaded) -> Self {
        Self {
            edit,
            catalog: Arc::clone(stored.compiled.catalog()),
            index: None,
            file_text: stored.file.map(|file| file.text),
            after: stored.rows.clone(),
            before: stored.rows,
            now: Timestamp::now(),
            warnings: Vec::new(),
            rows_without_keys: Vec::new(),
            compiled: Some(stored.compiled),
        }
    }

    /// Whether an error may name other users, roles and scopes than the edit does.
    pub(super) fn gives_hints(&self) -> bool {
        self.edit.delegation.is_none()
    }

    /// All that has been read of the policy before the edit.
    pub(super) fn compiled_before(&mut self) -> Compiled {
        let compile = || self.before.compiled(&self.catalog);
        self.compiled.get_or_insert_with(compile).clone()
    }

    pub(super) fn read(&mut self, part: Part<'_>) -> Result<()> {
        for row in self.ask(part)? {
            if self.before.0.insert(row.clone()) {
                self.after.0.insert(row);
                self.compiled = None;
            }
        }
        Ok(())
    }

    /// As [`read`](Self::read), but the answer does not become part of the draft.
    pub(super) fn ask(&mut self, part: Part<'_>) -> Result<Vec<Row>> {
        let index = self.index.as_mut();
        Ok(index.map_or(Ok(Vec::new()), |index| index.rows(part))?)
    }

    /// The stored rows that are not in the draft, and have names like those of `rows`.
    pub(super) fn others_like(&mut self, rows: &[Row]) -> Result<Vec<Row>> {
        self.rows_without_keys = self.ask(Part::WithoutKeys)?;
        let mut others = self.rows_without_keys.clone();
        others.append(&mut self.ask(Part::Like(rows))?);
        others.retain(|row| !self.before.has(row));
        Ok(others)
    }

    pub(super) fn make(&mut self) -> Result<()> {
        let steps = &self.edit.steps;
        let (mut places, mut replaced) = (BTreeSet::new(), BTreeSet::new());
        for step in steps {
            places.extend(step.roles_at().flat_map(|[role, _]| places_of(role)));
            if step.sets_roles() {
                replaced.insert([&*step.subject, &step.path]);
            } else if !step.objects.is_empty() || step.is_about_a_role() {
                places.extend(places_of(&step.subject).chain([[&*step.subject, &step.path]]));
            }
        }
        self.read(Part::At(places))?;
        if !replaced.is_empty() {
            // Whether a role is a bar may depend on one that an earlier step brings in.
            replaced.extend(steps.iter().flat_map(Step::roles_at));
            self.read(Part::LeadingFrom(replaced))?;
        }
        let mut bars = Bars::default();
        for step in steps {
            match &step.verb {
                Verb::Grant => self.grant(step)?,
                Verb::Revoke => self.take(step, &Kind::GRANTS)?,
                Verb::Deny => self.after.0.extend(step.rows(Kind::Deny)),
                Verb::Undeny => self.take(step, &[Kind::Deny])?,
                Verb::Inherit => self.after.0.extend(step.rows(Kind::Inherits)),
                Verb::Disinherit => self.take(step, &[Kind::Inherits])?,
                Verb::Assign { .. } => self.assign(step)?,
                Verb::Unassign => {
                    self.take(step, &[Kind::Member])?;
                    self.undeclare_if_unused(&step.subject, &step.path);
                }
                Verb::AssignGroup => self.after.0.extend(step.rows(Kind::Group)),
                Verb::UnassignGroup => self.take(step, &[Kind::Group])?,
                Verb::SetRolesAt | Verb::SetRolesIn => self.set_roles(step, &mut bars)?,
                Verb::AddRole => self.add_role(&step.subject)?,
                Verb::DefineRole(_) => self.define_role(step)?,
                Verb::RemoveRole => self.remove_role(&step.subject)?,
                Verb::RemoveUser => self.remove_user(&step.subject)?,
                Verb::RemoveScope => self.remove_scope(&step.path)?,
                Verb::MoveScope { to } => self.move_scope(&step.path, to)?,
                Verb::Import(document) => self.import(document)?,
                Verb::ImportRoles(document) => self.import_roles(document)?,
                Verb::RemoveBadRows => self.remove_bad_rows(),
                Verb::RemoveExpired => self.remove_expired()?,
                Verb::IfUnclaimed | Verb::Keeping => {}
            }
        }
        self.settle_kept_bars(&bars);
        Ok(())
    }

    /// Removes the step's row, which is of one of these kinds.
    fn take(&mut self, step: &Step, kinds: &[Kind]) -> Result<()> {
        let (subject, object) = (&*step.subject, &*step.objects[0]);
        // The grants of a tenant's role are kept in its scope.
        let home = (kinds == Kind::GRANTS).then(|| self.after.path_of_role(subject));
        let path = home.flatten().unwrap_or(&step.path);
        let row = |kind: Kind| Row::new(kind, subject, object, path);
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
        let message = format!("`{subject}` has no {what} `{object}`{}", in_scope(path));
        if !self.gives_hints() {
            return Err(ErrorKind::Absent.with_message(message));
        }
        self.read(Part::About(subject))?;
        self.require(declared, subject)?;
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
        self.require(Kind::User, user)?;
        self.remove_about(user, Row::is_about_a_user);
        Ok(())
    }

    pub(super) fn remove_about(&mut self, subject: &str, goes: impl Fn(&Row) -> bool) {
        let theirs = self.after.about(subject).filter(|row| goes(row));
        for row in theirs.cloned().collect::<Vec<_>>() {
            self.after.0.remove(&row);
        }
    }

    /// Fails with the nearest name, unless the policy has this role or user.
    pub(super) fn require(&mut self, kind: Kind, name: &str) -> Result<()> {
        let is_known = match kind {
            Kind::User => self.after.about(name).any(Row::is_about_a_user),
            _ => self.after.has_role(name),
        };
        if is_known {
            return Ok(());
        }
        Err(ErrorKind::Absent.with_message(self.unknown(kind, name)?))
    }

    /// The message for a role or a user that the policy lacks.
    pub(super) fn unknown(&mut self, kind: Kind, name: &str) -> Result<String> {
        let message = format!("unknown {} `{name}`", kind.key());
        if !self.gives_hints() {
            return Ok(message);
        }
        let mut others = self.ask(Part::Declared(kind))?;
        others.retain(|row| !self.before.has(row));
        others.append(&mut self.others_like(&[declaration(kind, name)])?);
        let others = Rows::from_iter(others);
        let nearest = match kind {
            Kind::User => Suggestion::new(name, self.after.users().chain(others.users())),
            _ => Suggestion::new(name, self.after.roles().chain(others.roles())),
        };
        Ok(format!("{message}{nearest}"))
    }
}

/// The words that say where, which the root needs none of.
pub(super) fn in_scope(path: &str) -> String {
    match path {
        Row::ROOT => String::new(),
        path => format!(" in `{path}`"),
    }
}
