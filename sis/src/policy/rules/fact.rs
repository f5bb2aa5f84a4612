/// One thing that a policy says, borrowed from a `Row` or from a file's text. In a database anyone
/// may have typed anything, so `Statement::read` says what it means.
#[derive(Clone, Copy)]
pub(in crate::policy) struct RowText<'a> {
    pub(in crate::policy) kind: &'a str,
    pub(in crate::policy) subject: &'a str,
    pub(in crate::policy) object: &'a str,
    pub(in crate::policy) scope: &'a str,
    pub(in crate::policy) until: &'a str,
}

pub(super) const ROOT_PATH: &str = "/";
/// In a rule, every interface or every method.
pub(super) const ANY: &str = "*";

/// What a row says of its subject. A declaration sorts before the rows that need it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(in crate::policy) enum Kind {
    /// It is a role.
    Role,
    /// The role inherits another.
    Inherits,
    /// The role has `Interface.permission` or `*.permission`.
    Permission,
    /// The role may call `Interface::method`, `Interface::*` or `*`.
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

    /// The lists in the table of a tenant's role.
    pub(in crate::policy) const GRANTS: [Self; 2] = [Self::Permission, Self::Allow];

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

    /// The kind of the row that grants `rule`.
    pub(in crate::policy) fn of_grant(rule: &str) -> Self {
        if rule.contains("::") || rule == ANY {
            Self::Allow
        } else {
            Self::Permission
        }
    }

    /// Whether the object names methods.
    pub(in crate::policy) fn is_rule(self) -> bool {
        matches!(self, Self::Permission | Self::Allow | Self::Deny)
    }

    pub(in crate::policy) fn from_key(key: &str) -> Option<Self> {
        let others = [Self::Member, Self::User, Self::Group, Self::Role];
        let mut kinds = others.into_iter().chain(Self::OF_A_ROLE);
        kinds.find(|kind| kind.key() == key)
    }
}
