//! What a verb asks for: an argument on the command line, and a box in the console's form.

#[derive(Clone, Copy, PartialEq)]
pub struct Input {
    pub slot: Slot,
    /// Its name in a form and, in capitals, in the command's help.
    pub field: &'static str,
    pub label: &'static str,
    pub hint: &'static str,
    /// What it means to leave it out. With `None`, it is required.
    pub default: Option<&'static str>,
    /// Whether the command takes it as `--field`, and not by its position.
    pub is_named: bool,
    pub names: Names,
}

/// Which of the [`Values`](super::Values) an input fills.
#[derive(Clone, Copy, PartialEq)]
pub enum Slot {
    Subject,
    Objects,
    Scope,
    Destination,
    End,
    Document,
}

/// What the console can suggest for an input.
#[derive(Clone, Copy, PartialEq)]
pub enum Names {
    Unknown,
    Roles,
    Methods,
    Rules,
    RulesWithoutWildcards,
}

pub const USER: Input = Input {
    slot: Slot::Subject,
    field: "user",
    label: "User",
    hint: "Exactly as your programs know them. Capitals count.",
    default: None,
    is_named: false,
    names: Names::Unknown,
};

pub const NEW_ROLE: Input = Input {
    field: "role",
    label: "Role",
    hint: "",
    ..USER
};

pub const ROLE: Input = Input {
    names: Names::Roles,
    ..NEW_ROLE
};

pub const GROUP: Input = Input {
    field: "group",
    label: "Group",
    hint: "The role that its members have in common.",
    ..ROLE
};

pub const ROLES: Input = Input {
    slot: Slot::Objects,
    ..ROLE
};

pub const PARENTS: Input = Input {
    field: "parent",
    label: "Inherits from",
    ..ROLES
};

pub const RULES: Input = Input {
    field: "rule",
    label: "Method or permission",
    hint: "One method (`Orders::cancel`), all that need a permission (`Orders.read`, or `*.read` \
           for every interface), all of an interface (`Orders::*`), or everything (`*`).",
    names: Names::Rules,
    ..ROLES
};

pub const TENANT_ROLE: Input = Input {
    field: "name",
    label: "Name",
    hint: "Such as `triager`. Elsewhere it goes by its whole name, such as `/acme/triager`.",
    ..USER
};

pub const TENANT_RULES: Input = Input {
    hint: "One method (`Orders::cancel`), or all that need a permission (`Orders.read`).",
    names: Names::RulesWithoutWildcards,
    ..RULES
};

pub const SCOPE: Input = Input {
    slot: Slot::Scope,
    field: "scope",
    label: "Scope",
    hint: "Such as `acme` or `acme/web`.",
    ..USER
};

pub const OWNING_SCOPE: Input = Input {
    hint: "The tenant, such as `acme`. The role can be given only there, or inside it.",
    is_named: true,
    ..SCOPE
};

pub const DESTINATION: Input = Input {
    slot: Slot::Destination,
    field: "to",
    label: "New place",
    hint: "A scope in which no role has been given yet, such as `globex/shop`.",
    ..SCOPE
};

pub const OPTIONAL_SCOPE: Input = Input {
    default: Some("everywhere"),
    is_named: true,
    ..SCOPE
};

pub const END: Input = Input {
    slot: Slot::End,
    field: "until",
    label: "Ends",
    hint: "After a length of time (`8h`, `7 days`), or at a time with its offset \
           (`2027-01-31T18:00:00Z`).",
    default: Some("no end"),
    is_named: true,
    ..USER
};

pub const FILE: Input = Input {
    slot: Slot::Document,
    field: "file",
    label: "Policy file",
    hint: "A policy in TOML.",
    ..USER
};
