//! The checks of an edit that need no policy.

use super::edit::Edit;
use super::error::{ErrorKind, Result};
use super::step::{Definition, Step};
use crate::policy::rules::limits;
use crate::policy::rules::tenant_role::check_rule;

/// Every other editor waits while an edit is made. An import is one step.
const MAX_STEPS: usize = 100_000;
const MAX_STEPS_FOR_A_SESSION: usize = 10_000;

/// Call it before the store is asked about any of the names.
pub(super) fn check_names(edit: &Edit, can_store: impl Fn(&str) -> bool) -> Result<()> {
    let invalid = |message: String| ErrorKind::Invalid.with_message(message);
    check_length(edit)?;
    let mut texts = vec![&*edit.author];
    for step in &edit.steps {
        match step {
            Step::Link(link) => {
                texts.extend([&*link.subject, &link.object, &link.path]);
                if link.verb.adds() {
                    limits::check_name(&link.subject).map_err(invalid)?;
                    limits::check_name(&link.object).map_err(invalid)?;
                    limits::parse_path(&link.path).map_err(invalid)?;
                    link.end()?;
                }
            }
            Step::AddRole(role) => {
                texts.push(role);
                limits::check_name(role).map_err(invalid)?;
            }
            Step::DefineRole(Definition { role, rules }) => {
                texts.push(role.as_ref());
                texts.extend(rules.iter().map(String::as_str));
                role.check().map_err(invalid)?;
                for rule in rules {
                    limits::check_name(rule)
                        .map_err(|_| invalid(format!("`{rule:.600}` is no rule")))?;
                    check_rule(role.as_ref(), rule).map_err(invalid)?;
                }
            }
            Step::SetRoles {
                path, user, roles, ..
            } => {
                texts.extend([path, user].into_iter().chain(roles).map(String::as_str));
                limits::parse_path(path).map_err(invalid)?;
                for name in roles.iter().chain([user]) {
                    limits::check_name(name).map_err(invalid)?;
                }
            }
            Step::Keeping { path, role } => texts.extend([&**path, role]),
            Step::RemoveRole(name)
            | Step::RemoveUser(name)
            | Step::RemoveScope(name)
            | Step::IfUnclaimed(name) => {
                texts.push(name);
            }
            Step::MoveScope { from, to } => texts.extend([&**from, to]),
            Step::Import(_) | Step::ImportRoles(_) | Step::RemoveBadRows | Step::RemoveExpired => {}
        }
    }
    if texts.into_iter().all(can_store) {
        return Ok(());
    }
    Err(ErrorKind::Invalid.with_message("this database cannot store a name with a NUL character"))
}

fn check_length(edit: &Edit) -> Result<()> {
    let limit = match edit.delegation {
        Some(_) => MAX_STEPS_FOR_A_SESSION,
        None => MAX_STEPS,
    };
    let length = |step: &Step| match step {
        Step::SetRoles { roles, .. } => roles.len().max(1),
        Step::DefineRole(definition) => definition.rules.len().max(1),
        _ => 1,
    };
    if edit.steps.iter().map(length).sum::<usize>() > limit {
        let message = format!("the edit has more than the limit of {limit} steps; split it");
        return Err(ErrorKind::Invalid.with_message(message));
    }
    Ok(())
}
