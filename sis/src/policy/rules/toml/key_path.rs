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
        match (&*top.name, rest) {
            ("roles", _) => Self::among_roles(Section::Roles, rest, value),
            ("users", []) => Ok(Self::Section(Section::Users)),
            ("users", [_]) => Ok(Self::List(Section::Users, Kind::Member)),
            ("users", [name, ..]) => Err(too_many(name)),
            ("scopes", []) => Ok(Self::Section(Section::Scopes)),
            ("scopes", [_]) => Ok(Self::Entry(Section::Scopes)),
            ("scopes", [path, key, rest @ ..]) => {
                let kind = match &*key.name {
                    "roles" => return Self::among_roles(Section::TenantRoles, rest, value),
                    "users" => Kind::Member,
                    "groups" => Kind::Group,
                    _ => return Err(in_a_scope(path, key, rest)),
                };
                match rest {
                    [] => Ok(Self::Holders(kind)),
                    [_] => Ok(Self::List(Section::Scopes, kind)),
                    [name, ..] => Err(too_many(name)),
                }
            }
            _ => Err(unknown(top, &["roles", "users", "scopes"], "")),
        }
    }

    /// `keys` follow the operator's `roles`, or a scope's.
    fn among_roles(section: Section, keys: &[Key<'_>], value: Value) -> Result<Self, TextError> {
        let (role, key) = match keys {
            [] => return Ok(Self::Section(section)),
            [_] => return Ok(Self::Entry(section)),
            [role, key] => (role, key),
            [role, ..] => return Err(too_many(role)),
        };
        let lists: &[Kind] = match section {
            Section::Roles => &Kind::OF_A_ROLE,
            _ => &Kind::GRANTS,
        };
        let known = || lists.iter().map(|kind| kind.key()).collect::<Vec<_>>();
        match Kind::from_key(&key.name) {
            Some(kind) if lists.contains(&kind) => Ok(Self::List(section, kind)),
            Some(Kind::Deny | Kind::Inherits) => {
                let (role, list) = (&role.name, &key.name);
                let message =
                    format!("the tenant's role `{role}` cannot have `{list}`; it has grants only");
                Err(TextError::new(key.at, message))
            }
            _ if value == Value::Table => Err(unknown(key, &known(), &dotted("role", role, key))),
            _ => Err(unknown(key, &known(), "")),
        }
    }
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
