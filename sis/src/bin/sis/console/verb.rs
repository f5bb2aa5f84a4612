//! The edits, and what each one asks for.

#[derive(Clone, Copy, PartialEq)]
pub enum Verb {
    Assign,
    Unassign,
    AssignGroup,
    UnassignGroup,
    RemoveUser,
    RemoveScope,
    Grant,
    Revoke,
    Deny,
    Undeny,
    AddRole,
    RemoveRole,
    Inherit,
    Disinherit,
    Import,
    RemoveBadRows,
    RemoveExpired,
}

/// A text input in a form.
#[derive(Clone, Copy, PartialEq)]
pub enum Input {
    User,
    Group,
    Role,
    Roles,
    Parents,
    Grants,
    Denials,
    /// Blank for the root.
    OptionalScope,
    Scope,
    /// A time or a length of time, and blank for no end.
    End,
}

impl Verb {
    /// All of them, under the headings that the list of edits has.
    pub const GROUPS: [(&str, &[Self]); 4] = [
        (
            "Who has which role",
            &[
                Self::Assign,
                Self::Unassign,
                Self::AssignGroup,
                Self::UnassignGroup,
                Self::RemoveUser,
                Self::RemoveScope,
                Self::RemoveExpired,
            ],
        ),
        (
            "What a role may do",
            &[Self::Grant, Self::Revoke, Self::Deny, Self::Undeny],
        ),
        (
            "Roles",
            &[
                Self::AddRole,
                Self::RemoveRole,
                Self::Inherit,
                Self::Disinherit,
            ],
        ),
        ("The whole policy", &[Self::Import, Self::RemoveBadRows]),
    ];

    pub fn all() -> impl Iterator<Item = Self> {
        Self::GROUPS
            .into_iter()
            .flat_map(|(_, verbs)| verbs)
            .copied()
    }

    pub fn word(self) -> &'static str {
        match self {
            Self::Assign => "assign",
            Self::Unassign => "unassign",
            Self::AssignGroup => "assign-group",
            Self::UnassignGroup => "unassign-group",
            Self::RemoveUser => "remove-user",
            Self::RemoveScope => "remove-scope",
            Self::Grant => "grant",
            Self::Revoke => "revoke",
            Self::Deny => "deny",
            Self::Undeny => "undeny",
            Self::AddRole => "add-role",
            Self::RemoveRole => "remove-role",
            Self::Inherit => "inherit",
            Self::Disinherit => "disinherit",
            Self::Import => "import",
            Self::RemoveBadRows => "remove-bad-rows",
            Self::RemoveExpired => "remove-expired",
        }
    }

    pub fn title(self) -> &'static str {
        match self {
            Self::Assign => "Give a user a role",
            Self::Unassign => "Take a role from a user",
            Self::AssignGroup => "Give a group a role",
            Self::UnassignGroup => "Take a role from a group",
            Self::RemoveUser => "Remove a user",
            Self::RemoveScope => "Remove a scope",
            Self::Grant => "Grant access",
            Self::Revoke => "Take a grant away",
            Self::Deny => "Deny access",
            Self::Undeny => "Lift a denial",
            Self::AddRole => "Create a role",
            Self::RemoveRole => "Delete a role",
            Self::Inherit => "Inherit from a role",
            Self::Disinherit => "Stop inheriting",
            Self::Import => "Import a policy",
            Self::RemoveBadRows => "Remove bad rows",
            Self::RemoveExpired => "Remove roles that have ended",
        }
    }

    pub fn summary(self) -> &'static str {
        match self {
            Self::Assign => "Everywhere, or in one scope. This is also how a new user is added.",
            Self::Unassign => "A role is taken away in the scope where it was given.",
            Self::AssignGroup => "Everyone who has one role gets another as well.",
            Self::UnassignGroup => "Its members keep any role that they were given themselves.",
            Self::RemoveUser => "Takes away every role that they have, in every scope.",
            Self::RemoveScope => "Takes away every role that was given in it, or inside it.",
            Self::Grant => "Lets a role call methods. A role that is new is created.",
            Self::Revoke => {
                "Removes a grant as it was written. To leave one method out of a wider grant, \
                 deny it."
            }
            Self::Deny => "Forbids methods to everyone with the role, whatever else they have.",
            Self::Undeny => "The methods can be called again, if something grants them.",
            Self::AddRole => "It starts with no access. A group is a role, too.",
            Self::RemoveRole => "Possible once no user, group or other role has it.",
            Self::Inherit => "A role gets all the grants and denials of another.",
            Self::Disinherit => "A role keeps its own grants and denials, and loses the other's.",
            Self::RemoveExpired => "Clears them out of the policy. No one has them any more.",
            Self::Import => "Replaces every role, user and scope with those in a file.",
            Self::RemoveBadRows => {
                "Clears out rows that were typed into the database and make no sense."
            }
        }
    }

    pub fn inputs(self) -> &'static [Input] {
        match self {
            Self::Assign => &[Input::User, Input::Roles, Input::OptionalScope, Input::End],
            Self::Unassign => &[Input::User, Input::Roles, Input::OptionalScope],
            Self::AssignGroup | Self::UnassignGroup => {
                &[Input::Group, Input::Roles, Input::OptionalScope]
            }
            Self::RemoveUser => &[Input::User],
            Self::RemoveScope => &[Input::Scope],
            Self::Grant | Self::Revoke => &[Input::Role, Input::Grants],
            Self::Deny | Self::Undeny => &[Input::Role, Input::Denials],
            Self::AddRole | Self::RemoveRole => &[Input::Role],
            Self::Inherit | Self::Disinherit => &[Input::Role, Input::Parents],
            Self::Import | Self::RemoveBadRows | Self::RemoveExpired => &[],
        }
    }
}

impl Input {
    pub fn field(self) -> &'static str {
        match self {
            Self::User => "user",
            Self::Group => "group",
            Self::Role | Self::Roles => "role",
            Self::Parents => "parent",
            Self::Grants | Self::Denials => "rule",
            Self::OptionalScope | Self::Scope => "scope",
            Self::End => "until",
        }
    }

    pub fn label(self) -> &'static str {
        match self {
            Self::User => "User",
            Self::Group => "Group",
            Self::Role | Self::Roles => "Role",
            Self::Parents => "Inherits from",
            Self::Grants | Self::Denials => "Method or permission",
            Self::OptionalScope | Self::Scope => "Scope",
            Self::End => "Ends",
        }
    }

    pub fn hint(self) -> Option<&'static str> {
        Some(match self {
            Self::User => "Exactly as your programs know them. Capitals count.",
            Self::Group => "The role that its members have in common.",
            Self::Grants | Self::Denials => {
                "One method (`Orders::cancel`), all that need a permission (`Orders.read`), \
                 or all of an interface (`Orders::*`)."
            }
            Self::End => {
                "After a length of time (`8h`, `7d`), or at a time with its offset \
                 (`2027-01-31T18:00:00Z`). Leave it blank for no end."
            }
            Self::OptionalScope => "Such as `acme` or `acme/web`. Leave it blank for everywhere.",
            Self::Scope => "Such as `acme` or `acme/web`.",
            Self::Role | Self::Roles | Self::Parents => return None,
        })
    }

    pub fn is_optional(self) -> bool {
        matches!(self, Self::OptionalScope | Self::End)
    }

    /// If the input takes several values, the noun for its "Add another" button.
    pub fn several(self) -> Option<&'static str> {
        match self {
            Self::Roles | Self::Parents => Some("role"),
            Self::Grants | Self::Denials => Some("method"),
            _ => None,
        }
    }
}
