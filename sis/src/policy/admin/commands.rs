//! Prints an edit as the commands that make it, which is how the history records it.

use std::collections::{HashMap, HashSet};
use std::{fmt, mem};

use super::edit::Edit;
use super::export::quoted;
use super::step::{Step, Verb};
use crate::policy::rules::{Kind, TenantRole};
use crate::policy::store::Row;

impl fmt::Display for Edit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let commands = self.steps.chunk_by(is_one_command).filter_map(command);
        f.write_str(&commands.collect::<Vec<_>>().join("; "))
    }
}

/// Steps that add or remove a row each share a command if they differ only in their object.
fn is_one_command(one: &Step, next: &Step) -> bool {
    let replaces = one.sets_roles() || matches!(one.verb, Verb::DefineRole(_));
    (!replaces && !one.objects.is_empty())
        && mem::discriminant(&one.verb) == mem::discriminant(&next.verb)
        && (&one.subject, &one.path, one.end()) == (&next.subject, &next.path, next.end())
}

/// `None` for a condition.
fn command(steps: &[Step]) -> Option<String> {
    let step = &steps[0];
    let (mut subject, path) = (word(&step.subject), word(&step.path));
    let verb = match &step.verb {
        Verb::Grant => "grant",
        Verb::Revoke => "revoke",
        Verb::Deny => "deny",
        Verb::Undeny => "undeny",
        Verb::Inherit => "inherit",
        Verb::Disinherit => "disinherit",
        Verb::Assign { .. } => "assign",
        Verb::Unassign => "unassign",
        Verb::AssignGroup => "assign --group",
        Verb::UnassignGroup => "unassign --group",
        Verb::SetRolesAt => "set-roles-at",
        Verb::SetRolesIn => "set-roles",
        Verb::AddRole => "add-role",
        Verb::DefineRole(role) => {
            subject = word(role.name());
            "define-role"
        }
        Verb::RemoveRole => "remove-role",
        Verb::RemoveUser => "remove-user",
        Verb::RemoveScope => return Some(format!("remove-scope {path}")),
        Verb::MoveScope { to } => return Some(format!("move-scope {path} {}", word(to))),
        Verb::Import(file) => return Some(format!("import {}", word(&file.name))),
        Verb::ImportRoles(file) => return Some(format!("import --roles {}", word(&file.name))),
        Verb::RemoveBadRows => return Some("remove-bad-rows".to_owned()),
        Verb::RemoveExpired => return Some("remove-expired".to_owned()),
        Verb::IfUnclaimed | Verb::Keeping => return None,
    };
    let mut words = vec![verb.to_owned(), subject];
    let objects = steps.iter().flat_map(|step| &step.objects);
    words.extend(objects.map(|object| word(object)));
    words.extend((step.path != Row::ROOT).then(|| format!("--scope {path}")));
    if let Ok(Some(until)) = step.end() {
        words.push(format!("--until {until}"));
    }
    Some(words.join(" "))
}

/// Words a change to rows that have scopes as commands. A change to the rules of a tenant's role
/// reads as `grant` and `revoke`, since its rows do not show the rules that stayed.
pub(super) fn making(removed: &[Row], added: &[Row]) -> String {
    // Giving a role again is all that it takes to change its end.
    let kept: HashSet<_> = added.iter().map(|row| row.ending("")).collect();
    let gone = whole_roles(removed);
    let is_taken = |row: &&Row| !kept.contains(&row.ending(""));
    let taken = removed.iter().rev().filter(is_taken);
    let taken = taken.filter_map(|row| match Kind::from_key(row.kind()) {
        Some(Kind::Role) => Some(format!("remove-role {}", word(row.subject()))),
        _ => command_for(row, ["unassign", "revoke"], &gone),
    });
    let new = whole_roles(added);
    let given = added.iter().filter_map(|row| {
        if let Some(rules) = new.get(row.subject()).filter(|_| row.is(Kind::Role)) {
            let role = TenantRole::from_name(row.subject())?;
            return Some(Edit::by("").define_role(&role, rules).to_string());
        }
        let until = row.end().map(|until| format!(" --until {until}"));
        Some(command_for(row, ["assign", "grant"], &new)? + &until.unwrap_or_default())
    });
    taken.chain(given).collect::<Vec<_>>().join("; ")
}

/// The roles that `rows` declare, each with its rules among them.
fn whole_roles(rows: &[Row]) -> HashMap<&str, Vec<&str>> {
    let declared = rows.iter().filter(|row| row.is(Kind::Role));
    let mut roles: HashMap<_, _> = declared.map(|row| (row.subject(), Vec::new())).collect();
    for row in rows.iter().filter(|row| is_a_grant(row)) {
        let rules = roles.entry(row.subject());
        rules.and_modify(|rules| rules.push(row.object()));
    }
    roles
}

fn is_a_grant(row: &Row) -> bool {
    row.is(Kind::Permission) || row.is(Kind::Allow)
}

/// `None` for a rule of one of the `whole` roles, whose own command covers it.
fn command_for(
    row: &Row,
    [assign, grant]: [&str; 2],
    whole: &HashMap<&str, Vec<&str>>,
) -> Option<String> {
    let [subject, object, path] = [row.subject(), row.object(), row.path()].map(word);
    if is_a_grant(row) {
        return (!whole.contains_key(row.subject())).then(|| format!("{grant} {subject} {object}"));
    }
    let group = if row.is(Kind::Group) { " --group" } else { "" };
    Some(format!("{assign}{group} {subject} {object} --scope {path}"))
}

/// In quotes if it could pass for several words, or for an option.
fn word(text: &str) -> String {
    let is_special = |c: char| c.is_whitespace() || c.is_control() || "\";".contains(c);
    if text.contains(is_special) || text.starts_with("--") {
        quoted(text)
    } else {
        text.to_owned()
    }
}
