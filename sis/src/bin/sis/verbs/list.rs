//! Every verb.

use sis::policy::TenantRole;
use sis::policy::admin::Edit;

use super::Verb;
use super::input::{
    DESTINATION, END, FILE, GROUP, NEW_ROLE, OPTIONAL_SCOPE, OWNING_SCOPE, PARENTS, ROLE, ROLES,
    RULES, SCOPE, TENANT_ROLE, TENANT_RULES, USER,
};
use crate::links;

/// Under the headings of the console's list of edits.
pub const MENU: [(&str, &[&Verb]); 4] = [
    (
        "Who has which role",
        &[
            ASSIGN,
            UNASSIGN,
            ASSIGN_GROUP,
            UNASSIGN_GROUP,
            REMOVE_USER,
            MOVE_SCOPE,
            REMOVE_SCOPE,
            REMOVE_EXPIRED,
        ],
    ),
    ("What a role may do", &[GRANT, REVOKE, DENY, UNDENY]),
    (
        "Roles",
        &[ADD_ROLE, DEFINE_ROLE, REMOVE_ROLE, INHERIT, DISINHERIT],
    ),
    ("The whole policy", &[IMPORT, IMPORT_ROLES, REMOVE_BAD_ROWS]),
];

pub const ASSIGN: &Verb = &Verb {
    command: "assign",
    title: "Give a user a role",
    summary: "Everywhere, or in one scope. This is also how a new user is added.",
    example: "bob admin --scope acme --for 8h",
    inputs: &[USER, ROLES, OPTIONAL_SCOPE, END],
    sentence: "Give {subject} {roles} {place}{until}",
    shown_on: |values| links::user(&values.subject),
    steps: |edit, values| match values.end {
        Some(end) => values.each(edit, |edit, user, role| {
            edit.assign_until(&values.scope, user, role, end)
        }),
        None => values.each_in(edit, Edit::assign_in),
    },
};

pub const UNASSIGN: &Verb = &Verb {
    command: "unassign",
    title: "Take a role from a user",
    summary: "A role is taken away in the scope where it was given.",
    example: "alice clerk",
    inputs: &[USER, ROLES, OPTIONAL_SCOPE],
    sentence: "Take {roles}, given {place}, from {subject}",
    shown_on: |values| links::user(&values.subject),
    steps: |edit, values| values.each_in(edit, Edit::unassign_in),
};

pub const ASSIGN_GROUP: &Verb = &Verb {
    command: "assign --group",
    title: "Give a group a role",
    summary: "Everyone who has one role gets another as well.",
    example: "engineering editor --scope acme/web",
    inputs: &[GROUP, ROLES, OPTIONAL_SCOPE],
    sentence: "Give everyone with {subject} {roles} {place}",
    shown_on: |values| links::scope(&values.scope),
    steps: |edit, values| values.each_in(edit, Edit::assign_group_in),
};

pub const UNASSIGN_GROUP: &Verb = &Verb {
    command: "unassign --group",
    title: "Take a role from a group",
    summary: "Its members keep any role that they were given themselves.",
    example: "engineering editor --scope acme/web",
    inputs: &[GROUP, ROLES, OPTIONAL_SCOPE],
    sentence: "Take {roles}, given {place}, from the group {subject}",
    shown_on: |values| links::scope(&values.scope),
    steps: |edit, values| values.each_in(edit, Edit::unassign_group_in),
};

pub const REMOVE_USER: &Verb = &Verb {
    command: "remove-user",
    title: "Remove a user",
    summary: "Takes away every role that they have, in every scope.",
    example: "alice",
    inputs: &[USER],
    sentence: "Take every role from {subject}, in every scope",
    shown_on: |_| "users".to_owned(),
    steps: |edit, values| edit.remove_user(&values.subject),
};

pub const MOVE_SCOPE: &Verb = &Verb {
    command: "move-scope",
    title: "Move a scope",
    summary: "For a project that is renamed or changes hands. What was given above it stays behind.",
    example: "acme/web globex/shop",
    inputs: &[SCOPE, DESTINATION],
    sentence: "Move every role given {place} or inside it to {destination}",
    shown_on: |values| links::scope(&values.destination),
    steps: |edit, values| edit.move_scope(&values.scope, &values.destination),
};

pub const REMOVE_SCOPE: &Verb = &Verb {
    command: "remove-scope",
    title: "Remove a scope",
    summary: "Takes away every role that was given or defined in it, or inside it.",
    example: "acme/web",
    inputs: &[SCOPE],
    sentence: "Take away every role given or defined {place} or inside it",
    shown_on: |_| "scopes".to_owned(),
    steps: |edit, values| edit.remove_scope(&values.scope),
};

pub const REMOVE_EXPIRED: &Verb = &Verb {
    command: "remove-expired",
    title: "Remove roles that have ended",
    summary: "Clears them out of the policy. No one has them any more.",
    example: "--dry-run",
    inputs: &[],
    sentence: "Remove the roles that have ended",
    shown_on: |_| "users".to_owned(),
    steps: |edit, _| edit.remove_expired(),
};

pub const GRANT: &Verb = &Verb {
    command: "grant",
    title: "Grant access",
    summary: "Lets a role call methods. A role that is new is created.",
    example: "clerk Accountable.update Ledger::post 'Report::*'",
    inputs: &[ROLE, RULES],
    sentence: "Grant {objects} to the role {subject}",
    shown_on: |values| links::role(&values.subject),
    steps: |edit, values| values.each(edit, Edit::grant),
};

pub const REVOKE: &Verb = &Verb {
    command: "revoke",
    title: "Take a grant away",
    summary: "Removes a grant as it was written. To leave one method out of a wider grant, \
              deny it.",
    example: "clerk Accountable.update",
    inputs: &[ROLE, RULES],
    sentence: "Take the grant of {objects} from the role {subject}",
    shown_on: |values| links::role(&values.subject),
    steps: |edit, values| values.each(edit, Edit::revoke),
};

pub const DENY: &Verb = &Verb {
    command: "deny",
    title: "Deny access",
    summary: "Forbids methods to everyone with the role, whatever else they have.",
    example: "clerk Accountable::transfer_from_bank",
    inputs: &[ROLE, RULES],
    sentence: "Deny {objects} to the role {subject}",
    shown_on: |values| links::role(&values.subject),
    steps: |edit, values| values.each(edit, Edit::deny),
};

pub const UNDENY: &Verb = &Verb {
    command: "undeny",
    title: "Lift a denial",
    summary: "The methods can be called again, if something grants them.",
    example: "clerk Accountable::transfer_from_bank",
    inputs: &[ROLE, RULES],
    sentence: "Lift the denial of {objects} from the role {subject}",
    shown_on: |values| links::role(&values.subject),
    steps: |edit, values| values.each(edit, Edit::undeny),
};

pub const ADD_ROLE: &Verb = &Verb {
    command: "add-role",
    title: "Create a role",
    summary: "It starts with no access. A group is a role, too.",
    example: "suspended",
    inputs: &[NEW_ROLE],
    sentence: "Create the role {subject}",
    shown_on: |values| links::role(&values.subject),
    steps: |edit, values| edit.add_role(&values.subject),
};

pub const DEFINE_ROLE: &Verb = &Verb {
    command: "define-role",
    title: "Define a tenant's role",
    summary: "A role that belongs to one scope. If it exists, these grants replace its own.",
    example: "triager Issues.read Issues::close --scope acme",
    inputs: &[TENANT_ROLE, TENANT_RULES, OWNING_SCOPE],
    sentence: "Define the role {subject} {place}, with {objects} and nothing else",
    shown_on: |values| links::scope(&values.scope),
    steps: |edit, values| {
        let role = TenantRole::new(&values.scope, &values.subject);
        edit.define_role(&role, &values.objects)
    },
};

pub const REMOVE_ROLE: &Verb = &Verb {
    command: "remove-role",
    title: "Delete a role",
    summary: "Possible once no user, group or other role has it.",
    example: "intern",
    inputs: &[ROLE],
    sentence: "Delete the role {subject}",
    shown_on: |_| "roles".to_owned(),
    steps: |edit, values| edit.remove_role(&values.subject),
};

pub const INHERIT: &Verb = &Verb {
    command: "inherit",
    title: "Inherit from a role",
    summary: "A role gets all the grants and denials of another.",
    example: "clerk viewer",
    inputs: &[ROLE, PARENTS],
    sentence: "Make the role {subject} inherit from {objects}",
    shown_on: |values| links::role(&values.subject),
    steps: |edit, values| values.each(edit, Edit::inherit),
};

pub const DISINHERIT: &Verb = &Verb {
    command: "disinherit",
    title: "Stop inheriting",
    summary: "A role keeps its own grants and denials, and loses the other's.",
    example: "clerk viewer",
    inputs: &[ROLE, PARENTS],
    sentence: "Stop the role {subject} inheriting from {objects}",
    shown_on: |values| links::role(&values.subject),
    steps: |edit, values| values.each(edit, Edit::disinherit),
};

pub const IMPORT: &Verb = &Verb {
    command: "import",
    title: "Import a policy",
    summary: "Replaces every role, user and scope with those in a file.",
    example: "policy.toml --dry-run",
    inputs: &[FILE],
    sentence: "Replace the whole policy with the one that you sent",
    shown_on: |_| "./".to_owned(),
    steps: |edit, values| edit.import(values.document.clone()),
};

pub const IMPORT_ROLES: &Verb = &Verb {
    command: "import --roles",
    title: "Import roles only",
    summary: "Replaces the roles with a file's. Who has them, and tenants' own roles, stay.",
    example: "roles.toml",
    inputs: &[FILE],
    sentence: "Replace the roles with those that you sent, and keep who has them",
    shown_on: |_| "roles".to_owned(),
    steps: |edit, values| edit.import_roles(values.document.clone()),
};

pub const REMOVE_BAD_ROWS: &Verb = &Verb {
    command: "remove-bad-rows",
    title: "Remove bad rows",
    summary: "Clears out rows that were typed into the database and make no sense.",
    example: "--dry-run",
    inputs: &[],
    sentence: "Remove the rows that make no sense",
    shown_on: |_| "problems".to_owned(),
    steps: |edit, _| edit.remove_bad_rows(),
};
