use std::borrow::Cow;

/// One thing that a policy says: a row of a database, or an entry of a TOML list.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Fact<'a> {
    /// How the two names relate.
    pub kind: Kind,
    /// A role or a user.
    pub subject: Cow<'a, str>,
    /// A role or a rule; empty where the fact only declares its subject.
    pub object: Cow<'a, str>,
}

/// What a [`Fact`] says of its subject. A declaration sorts before the facts that need it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Kind {
    /// It is a role.
    Role,
    /// The role inherits another.
    Inherits,
    /// The role has `Interface.permission`.
    Permission,
    /// The role may call `Interface::method` or `Interface::*`.
    Allow,
    /// The role may not, whatever grants it.
    Deny,
    /// It is a user.
    User,
    /// The user has a role.
    Member,
}

impl Kind {
    /// The lists in a role's table.
    pub const OF_A_ROLE: [Self; 4] = [Self::Inherits, Self::Permission, Self::Allow, Self::Deny];

    /// Its key in TOML, and its name in a database.
    #[must_use]
    pub const fn key(self) -> &'static str {
        match self {
            Self::Role => "role",
            Self::Inherits => "inherits",
            Self::Permission => "permissions",
            Self::Allow => "allow",
            Self::Deny => "deny",
            Self::User => "user",
            Self::Member => "member",
        }
    }
}
