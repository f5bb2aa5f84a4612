use std::fmt;

use super::{Facts, Kind, declared, fact, objects, parse};
use crate::nearest::Suggestion;
use crate::policy::Error;
use crate::policy::rules::toml::EMPTY;

/// One edit. It prints as the command that makes it.
#[expect(missing_docs, reason = "each is the subcommand of the same name")]
pub enum Edit {
    Grant { role: String, rules: Vec<String> },
    Deny { role: String, rules: Vec<String> },
    Revoke { role: String, rules: Vec<String> },
    Undeny { role: String, rules: Vec<String> },
    Inherit { role: String, parents: Vec<String> },
    Disinherit { role: String, parents: Vec<String> },
    Assign { user: String, roles: Vec<String> },
    Unassign { user: String, roles: Vec<String> },
    AddRole { role: String },
    RemoveRole { role: String },
    Import { name: String, text: String },
}

impl Edit {
    /// Taking away what is not there is an error: it is most likely a slip, and access remains.
    pub(super) fn result(&self, before: &Facts) -> Result<Facts, Error> {
        let mut facts = before.clone();
        let add = |facts: &mut Facts, kind, subject, names: &[String]| {
            facts.extend(names.iter().map(|name| fact(kind, subject, name)));
        };
        match self {
            Self::Grant { role, rules } => {
                facts.insert(fact(Kind::Role, role, ""));
                facts.extend(rules.iter().map(|rule| fact(grant_kind(rule), role, rule)));
            }
            Self::Deny { role, rules } => add(&mut facts, Kind::Deny, role, rules),
            Self::Inherit { role, parents } => add(&mut facts, Kind::Inherits, role, parents),
            Self::Assign { user, roles } => {
                facts.insert(fact(Kind::User, user, ""));
                add(&mut facts, Kind::Member, user, roles);
            }
            Self::Revoke { role, rules } => {
                take(&mut facts, &[Kind::Permission, Kind::Allow], role, rules)?;
            }
            Self::Undeny { role, rules } => take(&mut facts, &[Kind::Deny], role, rules)?,
            Self::Disinherit { role, parents } => {
                take(&mut facts, &[Kind::Inherits], role, parents)?;
            }
            Self::Unassign { user, roles } => {
                take(&mut facts, &[Kind::Member], user, roles)?;
                if objects(&facts, Kind::Member, user).next().is_none() {
                    facts.remove(&fact(Kind::User, user, ""));
                }
            }
            Self::AddRole { role } => drop(facts.insert(fact(Kind::Role, role, ""))),
            Self::RemoveRole { role } => remove_role(&mut facts, role)?,
            Self::Import { name, text } if text.trim().is_empty() => {
                return Err(Error::new(EMPTY).within(name));
            }
            Self::Import { name, text } => return parse(text).map_err(|error| error.within(name)),
        }
        Ok(facts)
    }
}

fn grant_kind(rule: &str) -> Kind {
    if rule.contains("::") {
        Kind::Allow
    } else {
        Kind::Permission
    }
}

pub(super) fn must_exist(facts: &Facts, kind: Kind, name: &str) -> Result<(), Error> {
    if facts.contains(&fact(kind, name, "")) {
        return Ok(());
    }
    let nearest = Suggestion::new(name, declared(facts, kind));
    Err(Error::new(format!(
        "unknown {} `{name}`{nearest}",
        kind.key()
    )))
}

fn take(facts: &mut Facts, kinds: &[Kind], subject: &str, names: &[String]) -> Result<(), Error> {
    let (declaration, what) = match kinds[0] {
        Kind::Member => (Kind::User, "role"),
        Kind::Inherits => (Kind::Role, "parent"),
        Kind::Deny => (Kind::Role, "denial"),
        _ => (Kind::Role, "grant of its own"),
    };
    must_exist(facts, declaration, subject)?;
    for name in names {
        if !kinds
            .iter()
            .any(|kind| facts.remove(&fact(*kind, subject, name)))
        {
            let hint = if facts.contains(&fact(Kind::Deny, subject, name)) {
                "; to lift its denial, use `undeny`".to_owned()
            } else {
                Suggestion::new(
                    name,
                    kinds.iter().flat_map(|kind| objects(facts, *kind, subject)),
                )
                .to_string()
            };
            return Err(Error::new(format!(
                "`{subject}` has no {what} `{name}`{hint}"
            )));
        }
    }
    Ok(())
}

/// A role in use stays: its denials would go with it.
fn remove_role(facts: &mut Facts, role: &str) -> Result<(), Error> {
    must_exist(facts, Kind::Role, role)?;
    let uses = |kind| matches!(kind, Kind::Member | Kind::Inherits);
    if let Some(holder) = facts
        .iter()
        .find(|fact| uses(fact.kind) && fact.object == role)
    {
        let holder = &holder.subject;
        return Err(Error::new(format!(
            "`{holder}` still has `{role}`; `unassign` or `disinherit` it first"
        )));
    }
    facts.retain(|fact| fact.kind >= Kind::User || fact.subject != role);
    Ok(())
}

impl fmt::Display for Edit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (verb, subject, names) = match self {
            Self::Grant { role, rules } => ("grant", role, &rules[..]),
            Self::Deny { role, rules } => ("deny", role, &rules[..]),
            Self::Revoke { role, rules } => ("revoke", role, &rules[..]),
            Self::Undeny { role, rules } => ("undeny", role, &rules[..]),
            Self::Inherit { role, parents } => ("inherit", role, &parents[..]),
            Self::Disinherit { role, parents } => ("disinherit", role, &parents[..]),
            Self::Assign { user, roles } => ("assign", user, &roles[..]),
            Self::Unassign { user, roles } => ("unassign", user, &roles[..]),
            Self::AddRole { role } => ("add-role", role, &[][..]),
            Self::RemoveRole { role } => ("remove-role", role, &[][..]),
            Self::Import { name, .. } => ("import", name, &[][..]),
        };
        f.write_str(verb)?;
        [subject].into_iter().chain(names).try_for_each(|name| {
            if name.contains(|c: char| c.is_whitespace() || c.is_control() || c == '"') {
                write!(f, " {}", super::export::quoted(name))
            } else {
                write!(f, " {name}")
            }
        })
    }
}
