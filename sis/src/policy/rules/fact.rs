use std::borrow::Cow;

/// One thing that a policy says: a row of a database, or an entry of a TOML list.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::policy) struct Fact<'a> {
    /// How the two names relate.
    pub(in crate::policy) kind: Kind,
    /// A role, a group or a user.
    pub(in crate::policy) subject: Cow<'a, str>,
    /// A role or a rule; empty where the fact only declares its subject.
    pub(in crate::policy) object: Cow<'a, str>,
    /// Where it holds, as `Scope::path` writes it.
    pub(in crate::policy) scope: Cow<'a, str>,
    /// When a user's role ends, as `Timestamp` prints it; empty if it does not.
    pub(in crate::policy) until: Cow<'a, str>,
}

impl Fact<'_> {
    pub(in crate::policy) fn text(&self) -> RowText<'_> {
        RowText {
            kind: self.kind.key(),
            subject: &self.subject,
            object: &self.object,
            scope: &self.scope,
            until: &self.until,
        }
    }
}

/// A fact as a database holds it, where anyone may have typed anything.
#[derive(Clone, Copy)]
pub(in crate::policy) struct RowText<'a> {
    pub(in crate::policy) kind: &'a str,
    pub(in crate::policy) subject: &'a str,
    pub(in crate::policy) object: &'a str,
    pub(in crate::policy) scope: &'a str,
    pub(in crate::policy) until: &'a str,
}

pub(super) const ROOT_PATH: &str = "/";

/// What a [`Fact`] says of its subject. A declaration sorts before the facts that need it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(in crate::policy) enum Kind {
    /// It is a role.
    Role,
    /// The role inherits another.
    Inherits,
    /// The role has `Interface.permission`.
    Permission,
    /// The role may call `Interface::method` or `Interface::*`.
    Allow,
    /// The role may not call those, or use `Interface.permission`, whatever grants it.
    Deny,
    /// It is a user.
    User,
    /// The user has a role.
    Member,
    /// Whoever holds the role, a group, has another.
    Group,
}

impl Kind {
    /// The lists in a role's table.
    pub(in crate::policy) const OF_A_ROLE: [Self; 4] =
        [Self::Inherits, Self::Permission, Self::Allow, Self::Deny];

    /// Its key in TOML, and its name in a database.
    pub(in crate::policy) const fn key(self) -> &'static str {
        match self {
            Self::Role => "role",
            Self::Inherits => "inherits",
            Self::Permission => "permissions",
            Self::Allow => "allow",
            Self::Deny => "deny",
            Self::User => "user",
            Self::Member => "member",
            Self::Group => "group",
        }
    }

    pub(in crate::policy) fn from_key(key: &str) -> Option<Self> {
        let others = [Self::Member, Self::User, Self::Group, Self::Role];
        let mut kinds = others.into_iter().chain(Self::OF_A_ROLE);
        kinds.find(|kind| kind.key() == key)
    }
}
