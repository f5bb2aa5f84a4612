//! Prints an edit as the commands that make it, which is how the history records it.

use std::collections::{HashMap, HashSet};
use std::fmt;

use super::edit::Edit;
use super::export::quoted;
use super::step::{Definition, Extent, Link, Step, Verb};
use crate::policy::rules::{Kind, TenantRole};
use crate::policy::store::Row;

impl fmt::Display for Edit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let is_one_command = |one: &Step, next: &Step| {
            matches!((one, next), (Step::Link(one), Step::Link(next))
                if (one.verb, &one.subject, &one.path) == (next.verb, &next.subject, &next.path)
                    && one.until == next.until)
        };
        let commands = self.steps.chunk_by(is_one_command);
        let commands = commands.filter(|command| !command[0].is_condition());
        for (index, command) in commands.enumerate() {
            f.write_str(if index == 0 { "" } else { "; " })?;
            match &command[0] {
                Step::Link(link) => link.write(f, command),
                Step::AddRole(role) => write!(f, "add-role {}", Word(role)),
                Step::RemoveRole(role) => write!(f, "remove-role {}", Word(role)),
                Step::RemoveUser(user) => write!(f, "remove-user {}", Word(user)),
                Step::RemoveScope(path) => write!(f, "remove-scope {}", Word(path)),
                Step::Import(document) => write!(f, "import {}", Word(&document.name)),
                Step::ImportRoles(document) => write!(f, "import --roles {}", Word(&document.name)),
                Step::MoveScope { from, to } => write!(f, "move-scope {} {}", Word(from), Word(to)),
                Step::RemoveBadRows => f.write_str("remove-bad-rows"),
                Step::RemoveExpired => f.write_str("remove-expired"),
                Step::DefineRole(Definition { role, rules }) => {
                    write!(f, "define-role {}", Word(role.name()))?;
                    for rule in rules {
                        write!(f, " {}", Word(rule))?;
                    }
                    write_scope(f, &role.scope().path())
                }
                Step::SetRoles {
                    path,
                    user,
                    roles,
                    extent,
                } => {
                    let verb = match extent {
                        Extent::AtTheScope => "set-roles-at",
                        Extent::AtAndBelow => "set-roles",
                    };
                    write!(f, "{verb} {}", Word(user))?;
                    for role in roles {
                        write!(f, " {}", Word(role))?;
                    }
                    write_scope(f, path)
                }
                Step::IfUnclaimed(_) | Step::Keeping { .. } => Ok(()),
            }?;
        }
        Ok(())
    }
}

impl Step {
    fn is_condition(&self) -> bool {
        matches!(self, Self::IfUnclaimed(_) | Self::Keeping { .. })
    }
}

impl Link {
    /// `command` is this step, and those after it that differ only in their object.
    fn write(&self, f: &mut fmt::Formatter<'_>, command: &[Step]) -> fmt::Result {
        let verb = match self.verb {
            Verb::Grant => "grant",
            Verb::Revoke => "revoke",
            Verb::Deny => "deny",
            Verb::Undeny => "undeny",
            Verb::Inherit => "inherit",
            Verb::Disinherit => "disinherit",
            Verb::Assign => "assign",
            Verb::Unassign => "unassign",
            Verb::AssignGroup => "assign --group",
            Verb::UnassignGroup => "unassign --group",
        };
        write!(f, "{verb} {}", Word(&self.subject))?;
        for step in command {
            if let Step::Link(link) = step {
                write!(f, " {}", Word(&link.object))?;
            }
        }
        write_scope(f, &self.path)?;
        match self.end() {
            Ok(Some(until)) => write!(f, " --until {until}"),
            _ => Ok(()),
        }
    }
}

/// Words a change to rows that have scopes as commands. A change to the rules of a tenant's role
/// reads as `grant` and `revoke`, since its rows do not show the rules that stayed.
pub(super) fn making(removed: &[Row], added: &[Row]) -> String {
    // Giving a role again is all that it takes to change its end.
    let kept: HashSet<_> = added.iter().map(|row| row.ending("")).collect();
    let gone = whole_roles(removed);
    let taken = removed
        .iter()
        .rev()
        .filter(|row| !kept.contains(&row.ending("")));
    let taken = taken.filter_map(|row| match Kind::from_key(row.kind()) {
        Some(Kind::Role) => Some(format!("remove-role {}", Word(row.subject()))),
        _ => command(row, ["unassign", "revoke"], &gone),
    });
    let new = whole_roles(added);
    let given = added.iter().filter_map(|row| {
        if let Some(rules) = new.get(row.subject()).filter(|_| row.is(Kind::Role)) {
            let role = TenantRole::from_name(row.subject())?;
            return Some(Edit::by("").define_role(&role, rules).to_string());
        }
        let until = row.end().map(|until| format!(" --until {until}"));
        Some(command(row, ["assign", "grant"], &new)? + &until.unwrap_or_default())
    });
    taken.chain(given).collect::<Vec<_>>().join("; ")
}

/// The roles that `rows` declare, each with its rules among them.
fn whole_roles(rows: &[Row]) -> HashMap<&str, Vec<&str>> {
    let declared = rows.iter().filter(|row| row.is(Kind::Role));
    let mut roles: HashMap<_, _> = declared.map(|row| (row.subject(), Vec::new())).collect();
    for row in rows.iter().filter(|row| is_a_grant(row)) {
        roles
            .entry(row.subject())
            .and_modify(|rules| rules.push(row.object()));
    }
    roles
}

fn is_a_grant(row: &Row) -> bool {
    row.is(Kind::Permission) || row.is(Kind::Allow)
}

/// `None` for a rule of one of the `whole` roles, whose own command covers it.
fn command(
    row: &Row,
    [assign, grant]: [&str; 2],
    whole: &HashMap<&str, Vec<&str>>,
) -> Option<String> {
    let [subject, object, path] = [row.subject(), row.object(), row.path()].map(Word);
    if is_a_grant(row) {
        return (!whole.contains_key(row.subject())).then(|| format!("{grant} {subject} {object}"));
    }
    let group = if row.is(Kind::Group) { " --group" } else { "" };
    Some(format!("{assign}{group} {subject} {object} --scope {path}"))
}

fn write_scope(f: &mut fmt::Formatter<'_>, path: &str) -> fmt::Result {
    match path {
        Row::ROOT => Ok(()),
        path => write!(f, " --scope {}", Word(path)),
    }
}

/// In quotes if it could pass for several words, or for an option.
struct Word<'a>(&'a str);

impl fmt::Display for Word<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let is_special = |c: char| c.is_whitespace() || c.is_control() || "\";".contains(c);
        if self.0.contains(is_special) || self.0.starts_with("--") {
            f.write_str(&quoted(self.0))
        } else {
            f.write_str(self.0)
        }
    }
}
