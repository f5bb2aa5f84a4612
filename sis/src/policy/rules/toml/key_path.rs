//! What the keys that lead to a value name.

use std::borrow::Cow;

use super::error::TextError;
use crate::nearest::Suggestion;
use crate::policy::rules::fact::Kind;

pub(super) struct Key<'t> {
    pub(super) name: Cow<'t, str>,
    pub(super) at: usize,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Section {
    Roles,
    Users,
    Scopes,
    /// The `roles` of a scope.
    TenantRoles,
}

#[derive(Clone, Copy)]
pub(super) enum KeyPath {
    Document,
    Section(Section),
    /// The table of one role or one scope.
    Entry(Section),
    /// A scope's `users` or `groups`.
    Holders(Kind),
    List(Section, Kind),
}

/// What the keys lead to.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Value {
    Table,
    Other,
}

impl KeyPath {
    pub(super) fn of(keys: &[Key<'_>], value: Value) -> Result<Self, TextError> {
        let Some((top, rest)) = keys.split_first() else {
            return Ok(Self::Document);
        };
        let section = match &*top.name {
            "roles" => Section::Roles,
            "users" => Section::Users,
            "scopes" => Section::Scopes,
            _ => return Err(unknown(top, &["roles", "users", "scopes"], "")),
        };
        match (section, rest) {
            (_, []) => Ok(Self::Section(section)),
            (Section::Users, [_]) => Ok(Self::List(section, Kind::Member)),
            (_, [_]) => Ok(Self::Entry(section)),
            (Section::Roles, [role, key]) => {
                let mut kinds = Kind::OF_A_ROLE.into_iter();
                let kind = kinds.find(|kind| kind.key() == key.name);
                let kind = kind.ok_or_else(|| in_a_role(role, key, value, &Kind::OF_A_ROLE))?;
                Ok(Self::List(section, kind))
            }
            (Section::Scopes, [_, key, role @ ..]) if key.name == "roles" => {
                in_a_scopes_roles(role, value)
            }
            (Section::Scopes, [path, key, holder @ ..]) => {
                let kind = match &*key.name {
                    "users" => Kind::Member,
                    "groups" => Kind::Group,
                    _ => return Err(in_a_scope(path, key, holder)),
                };
                match holder {
                    [] => Ok(Self::Holders(kind)),
                    [_] => Ok(Self::List(section, kind)),
                    [name, ..] => Err(too_many(name)),
                }
            }
            (_, [name, ..]) => Err(too_many(name)),
        }
    }
}

fn in_a_scopes_roles(keys: &[Key<'_>], value: Value) -> Result<KeyPath, TextError> {
    let (role, key) = match keys {
        [] => return Ok(KeyPath::Section(Section::TenantRoles)),
        [_] => return Ok(KeyPath::Entry(Section::TenantRoles)),
        [role, key] => (role, key),
        [role, ..] => return Err(too_many(role)),
    };
    match Kind::from_key(&key.name) {
        Some(kind) if Kind::GRANTS.contains(&kind) => Ok(KeyPath::List(Section::TenantRoles, kind)),
        Some(Kind::Deny | Kind::Inherits) => {
            let (role, list) = (&role.name, &key.name);
            let message =
                format!("the tenant's role `{role}` cannot have `{list}`; it has grants only");
            Err(TextError::new(key.at, message))
        }
        _ => Err(in_a_role(role, key, value, &Kind::GRANTS)),
    }
}

fn in_a_role(role: &Key<'_>, key: &Key<'_>, value: Value, lists: &[Kind]) -> TextError {
    let hint = match value {
        Value::Table => dotted("role", role, key),
        Value::Other => String::new(),
    };
    let known: Vec<_> = lists.iter().map(|kind| kind.key()).collect();
    unknown(key, &known, &hint)
}

fn unknown(key: &Key<'_>, known: &[&str], hint: &str) -> TextError {
    let (name, nearest) = (&key.name, Suggestion::new(&key.name, known));
    TextError::new(key.at, format!("unknown key `{name}`{hint}{nearest}"))
}

fn in_a_scope(path: &Key<'_>, key: &Key<'_>, rest: &[Key<'_>]) -> TextError {
    const TABLES: [&str; 3] = ["users", "groups", "roles"];
    let hint = if rest.iter().any(|key| TABLES.contains(&&*key.name)) {
        dotted("path", path, key)
    } else {
        "; a scope has `users`, `groups` and `roles`".to_owned()
    };
    unknown(key, &TABLES, &hint)
}

fn dotted(noun: &str, first: &Key<'_>, second: &Key<'_>) -> String {
    let name = format!("{}.{}", first.name, second.name);
    format!("; if the {noun} is `{name}`, put it in quotes")
}

fn too_many(key: &Key<'_>) -> TextError {
    let name = &key.name;
    let message = format!("too many keys follow `{name}`; put a name that has dots in quotes");
    TextError::new(key.at, message)
}
