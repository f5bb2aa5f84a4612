use std::time::SystemTime;

use super::delegation::Delegation;
use super::document::Document;
use super::step::{Step, Verb};
use crate::policy::{Session, TenantRole};
use crate::security::{Method, Scope};

const NO_OBJECTS: [&str; 0] = [];

/// Steps that are made in order, and take effect together or not at all. It prints as the
/// commands that make them.
///
/// Adding what is there already changes nothing. Taking away what is not there is an error: it is
/// most likely a mistake, and the access remains. An edit has at most 100,000 steps, or 10,000
/// on behalf of a session.
#[derive(Clone, Debug)]
#[must_use = "an edit does nothing until an `Editor` applies it"]
pub struct Edit {
    pub(super) author: String,
    pub(super) is_checked: bool,
    pub(super) steps: Vec<Step>,
    pub(super) delegation: Option<Delegation>,
}

impl Edit {
    /// An edit with no steps yet. The history records `author`.
    pub fn by(author: impl AsRef<str>) -> Self {
        Self {
            author: author.as_ref().to_owned(),
            is_checked: true,
            steps: Vec::new(),
            delegation: None,
        }
    }

    /// An edit that a user asks for, such as a tenant's administrator. The history records the
    /// session's user, and `method` is the one through which they ask.
    ///
    /// It is judged on the rows as they are when it is applied, and is [`Forbidden`](super::ErrorKind::Forbidden)
    /// unless all of these hold.
    ///
    /// - Its steps only give or take roles, or define or remove a tenant's role.
    /// - The session may call `method` at each step's scope, as confined by [`Session::within`].
    /// - The session holds there each role that is taken, and each that is given for as long as it
    ///   is given. For a tenant's role, it is allowed all that the role allows.
    /// - No one gains a call that the session is refused, in any release that has published.
    /// - No stored user loses a call, except with a role that is taken from them.
    /// - No bar, which is a role that denies and grants nothing, is given, taken or shortened.
    /// - The session's own user is stored with no role that only a token gave them.
    ///
    /// Its errors and its [`Change`](super::Change) name no user, assignment or scope outside its
    /// steps' scopes.
    pub fn on_behalf_of(session: &Session, method: &Method) -> Self {
        Self {
            delegation: Some(Delegation::new(session, method)),
            ..Self::by(session.user())
        }
    }

    /// Accepts rules that match no published method, and names that look like existing ones.
    pub fn unchecked(mut self) -> Self {
        self.is_checked = false;
        self
    }

    /// Grants `Interface.permission`, `Interface::method`, `Interface::*`, `*.permission` or `*`,
    /// creating the role if need be.
    pub fn grant(self, role: impl AsRef<str>, methods: impl AsRef<str>) -> Self {
        self.then(Verb::Grant, &Scope::ROOT, role, [methods])
    }

    /// Removes a grant as it was written.
    pub fn revoke(self, role: impl AsRef<str>, methods: impl AsRef<str>) -> Self {
        self.then(Verb::Revoke, &Scope::ROOT, role, [methods])
    }

    /// Forbids methods to the role's holders, whatever grants them. They are named as in a
    /// [`grant`](Self::grant).
    pub fn deny(self, role: impl AsRef<str>, methods: impl AsRef<str>) -> Self {
        self.then(Verb::Deny, &Scope::ROOT, role, [methods])
    }

    /// Lifts a denial.
    pub fn undeny(self, role: impl AsRef<str>, methods: impl AsRef<str>) -> Self {
        self.then(Verb::Undeny, &Scope::ROOT, role, [methods])
    }

    /// Gives a role the grants and denials of another.
    pub fn inherit(self, role: impl AsRef<str>, parent: impl AsRef<str>) -> Self {
        self.then(Verb::Inherit, &Scope::ROOT, role, [parent])
    }

    /// Stops a role inheriting.
    pub fn disinherit(self, role: impl AsRef<str>, parent: impl AsRef<str>) -> Self {
        self.then(Verb::Disinherit, &Scope::ROOT, role, [parent])
    }

    /// Gives a user a role everywhere.
    pub fn assign(self, user: impl AsRef<str>, role: impl AsRef<str>) -> Self {
        self.assign_in(&Scope::ROOT, user, role)
    }

    /// Takes away what [`assign`](Self::assign) gave. Roles given in a scope stay.
    pub fn unassign(self, user: impl AsRef<str>, role: impl AsRef<str>) -> Self {
        self.unassign_in(&Scope::ROOT, user, role)
    }

    /// Gives a user a role at `scope` and below it. If they have it there with an end, the end goes.
    pub fn assign_in(self, scope: &Scope, user: impl AsRef<str>, role: impl AsRef<str>) -> Self {
        self.then(Verb::Assign { until: None }, scope, user, [role])
    }

    /// Gives a user a role at `scope` and below it, which they hold before `until` and not from
    /// then on. If they have it there already, this replaces its end.
    pub fn assign_until(
        self,
        scope: &Scope,
        user: impl AsRef<str>,
        role: impl AsRef<str>,
        until: SystemTime,
    ) -> Self {
        let until = Some(until);
        self.then(Verb::Assign { until }, scope, user, [role])
    }

    /// Replaces all that a user was given at `scope` or below it with `roles`, at `scope` and with
    /// no end. With no roles it removes the user, and changes nothing if they had none.
    ///
    /// A bar stays, and the change has a [warning](super::Change::warnings) of it. That is a role
    /// that denies something and grants nothing, with all that it inherits or is given as a group.
    pub fn set_roles_in(
        self,
        scope: &Scope,
        user: impl AsRef<str>,
        roles: impl IntoIterator<Item: AsRef<str>>,
    ) -> Self {
        self.then(Verb::SetRolesIn, scope, user, roles)
    }

    /// As [`set_roles_in`](Self::set_roles_in), but what the user was given below `scope` stays.
    pub fn set_roles_at(
        self,
        scope: &Scope,
        user: impl AsRef<str>,
        roles: impl IntoIterator<Item: AsRef<str>>,
    ) -> Self {
        self.then(Verb::SetRolesAt, scope, user, roles)
    }

    /// Makes the edit a [`Conflict`](super::ErrorKind::Conflict) if, before it, any role is given or
    /// defined at `scope` or below it. One that has ended counts until it is removed.
    pub fn if_unclaimed(self, scope: &Scope) -> Self {
        self.then(Verb::IfUnclaimed, scope, "", NO_OBJECTS)
    }

    /// Makes the edit a [`Conflict`](super::ErrorKind::Conflict) unless it leaves some user who was given `role` at
    /// exactly `scope`, with no end.
    pub fn keeping(self, scope: &Scope, role: impl AsRef<str>) -> Self {
        self.then(Verb::Keeping, scope, role, NO_OBJECTS)
    }

    /// Takes away a role that was given at exactly `scope`.
    pub fn unassign_in(self, scope: &Scope, user: impl AsRef<str>, role: impl AsRef<str>) -> Self {
        self.then(Verb::Unassign, scope, user, [role])
    }

    /// Gives `role`, at `scope` and below it, to whoever holds the role `group` there.
    pub fn assign_group_in(
        self,
        scope: &Scope,
        group: impl AsRef<str>,
        role: impl AsRef<str>,
    ) -> Self {
        self.then(Verb::AssignGroup, scope, group, [role])
    }

    /// Takes away a role that was given to a group at exactly `scope`.
    pub fn unassign_group_in(
        self,
        scope: &Scope,
        group: impl AsRef<str>,
        role: impl AsRef<str>,
    ) -> Self {
        self.then(Verb::UnassignGroup, scope, group, [role])
    }

    /// Creates a role with no rules.
    pub fn add_role(self, role: impl AsRef<str>) -> Self {
        self.then(Verb::AddRole, &Scope::ROOT, role, NO_OBJECTS)
    }

    /// Creates a tenant's role, or replaces its rules. Each is `Interface.permission` or
    /// `Interface::method`. On behalf of a session, the session must be allowed all that the role
    /// allows, before and after, throughout its scope and with no end.
    pub fn define_role(
        self,
        role: &TenantRole,
        rules: impl IntoIterator<Item: AsRef<str>>,
    ) -> Self {
        self.then(Verb::DefineRole(role.clone()), role.scope(), role, rules)
    }

    /// Removes a role with its rules. One that a user, a group or a role has cannot be removed.
    /// A tenant's role takes with it the assignments that have ended.
    pub fn remove_role(self, role: impl AsRef<str>) -> Self {
        self.then(Verb::RemoveRole, &Scope::ROOT, role, NO_OBJECTS)
    }

    /// Takes every role from a user, in every scope.
    pub fn remove_user(self, user: impl AsRef<str>) -> Self {
        self.then(Verb::RemoveUser, &Scope::ROOT, user, NO_OBJECTS)
    }

    /// Takes away all that was given or defined at `scope` or below it. The root cannot be removed.
    pub fn remove_scope(self, scope: &Scope) -> Self {
        self.then(Verb::RemoveScope, scope, "", NO_OBJECTS)
    }

    /// Moves all that is given at `from` or below it to the same place under `to`. It is a
    /// [`Conflict`](super::ErrorKind::Conflict) if `to` is [claimed](Self::if_unclaimed), and
    /// [`Invalid`](super::ErrorKind::Invalid) if a tenant's role is defined at `from` or below it, or
    /// would be given outside its scope.
    pub fn move_scope(self, from: &Scope, to: &Scope) -> Self {
        self.then(Verb::MoveScope { to: to.path() }, from, "", NO_OBJECTS)
    }

    /// Replaces the operator's roles with the document's. Assignments and tenants' roles stay. It is
    /// [`Invalid`](super::ErrorKind::Invalid) if the document lacks a role that a user or a group has.
    pub fn import_roles(self, document: Document) -> Self {
        self.then(Verb::ImportRoles(document), &Scope::ROOT, "", NO_OBJECTS)
    }

    /// Replaces the whole policy. A document with no users or scopes is refused if the store has
    /// some, since it is most likely meant for [`import_roles`](Self::import_roles).
    pub fn import(self, document: Document) -> Self {
        self.then(Verb::Import(document), &Scope::ROOT, "", NO_OBJECTS)
    }

    /// Removes the rows that were typed into a database and make no sense.
    pub fn remove_bad_rows(self) -> Self {
        self.then(Verb::RemoveBadRows, &Scope::ROOT, "", NO_OBJECTS)
    }

    /// Removes the assignments that have ended. No caller's rights change.
    pub fn remove_expired(self) -> Self {
        self.then(Verb::RemoveExpired, &Scope::ROOT, "", NO_OBJECTS)
    }

    fn then(
        mut self,
        verb: Verb,
        scope: &Scope,
        subject: impl AsRef<str>,
        objects: impl IntoIterator<Item: AsRef<str>>,
    ) -> Self {
        let objects = objects.into_iter().map(|name| name.as_ref().to_owned());
        self.steps.push(Step {
            verb,
            path: scope.path(),
            subject: subject.as_ref().to_owned(),
            objects: objects.collect(),
        });
        self
    }

    /// The last document that it imports, since each import replaces the whole policy.
    pub(super) fn imported(&self) -> Option<&Document> {
        self.steps.iter().rev().find_map(|step| match &step.verb {
            Verb::Import(document) => Some(document),
            _ => None,
        })
    }

    /// The last document that it takes rows from.
    pub(super) fn document(&self) -> Option<&Document> {
        self.steps.iter().rev().find_map(|step| match &step.verb {
            Verb::Import(document) | Verb::ImportRoles(document) => Some(document),
            _ => None,
        })
    }

    pub(super) fn concerns_every_row(&self) -> bool {
        let mut steps = self.steps.iter();
        steps.any(|step| matches!(step.verb, Verb::Import(_) | Verb::RemoveBadRows))
    }
}
