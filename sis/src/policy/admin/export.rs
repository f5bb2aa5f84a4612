//! Writes a policy as TOML that reads back as the same rows and is safe to print.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::path::Path;

use super::rows::{Rows, declaration};
use crate::policy::Error;
use crate::policy::rules::{Kind, TenantRole};
use crate::policy::store::{Replacement, Row};
use crate::text::Escaped;
use crate::text::escaped::needs_escaping;

/// A bad row is written as it is, for an import to refuse, or as a comment if TOML has no place
/// for it.
pub(super) fn text(rows: &Rows) -> String {
    let mut text = String::new();
    let mut tenants_roles = Vec::new();
    let (mut users, mut others) = (Vec::new(), BTreeMap::<_, Vec<_>>::new());
    for row in rows.iter() {
        if !fits_in_toml(row, rows) {
            let _ = writeln!(text, "# bad row, left out: {}", Escaped(row.as_values()));
        } else if row.is_about_a_user() && row.path() == Row::ROOT {
            users.push(row);
        } else if row.is(Kind::Member) || row.is(Kind::Group) {
            let table = (row.path(), row.is(Kind::Group));
            others.entry(table).or_default().push(row);
        } else if row.is(Kind::Role) && row.path() != Row::ROOT {
            tenants_roles.push(row);
        }
    }
    for role in rows.roles() {
        let _ = writeln!(text, "[roles.{}]", key(role));
        write_rules(&mut text, rows, &Kind::OF_A_ROLE, [role, Row::ROOT]);
    }
    for role in tenants_roles {
        let (path, name) = (quoted(role.path()), key(&own_name(role)));
        let _ = writeln!(text, "[scopes.{path}.roles.{name}]");
        let place = [role.subject(), role.path()];
        write_rules(&mut text, rows, &Kind::GRANTS, place);
    }
    write_table(&mut text, "users", &users);
    for ((path, is_groups), rows) in others {
        let table = if is_groups { "groups" } else { "users" };
        let header = format!("scopes.{}.{table}", quoted(path));
        text.push('\n');
        write_table(&mut text, &header, &rows);
    }
    text
}

fn fits_in_toml(row: &Row, rows: &Rows) -> bool {
    let is_at_root = row.path() == Row::ROOT;
    match Kind::from_key(row.kind()) {
        None => false,
        Some(kind) if kind != Kind::Member && !row.end_text().is_empty() => false,
        Some(Kind::Role) => row.object().is_empty() && (is_at_root || is_at_home(row)),
        Some(Kind::User) => is_at_root && row.object().is_empty(),
        Some(Kind::Member) => !is_at_root || rows.has(&declaration(Kind::User, row.subject())),
        Some(Kind::Group) => true,
        Some(kind) => {
            let declared = Row::new(Kind::Role, row.subject(), "", row.path());
            rows.has(&declared) && (is_at_root || is_at_home(row) && Kind::GRANTS.contains(&kind))
        }
    }
}

fn is_at_home(row: &Row) -> bool {
    TenantRole::from_name(row.subject()).is_some_and(|role| role.scope().path() == row.path())
}

/// The key of the row's subject in its table.
pub(super) fn own_name(row: &Row) -> String {
    let is_a_tenants = row.path() != Row::ROOT && !row.is_assignment();
    let role = TenantRole::from_name(row.subject()).filter(|_| is_a_tenants);
    String::from(role.as_ref().map_or(row.subject(), TenantRole::name))
}

fn write_rules(text: &mut String, rows: &Rows, kinds: &[Kind], [role, path]: [&str; 2]) {
    for kind in kinds {
        let entries: Vec<_> = rows.objects(*kind, role, path).map(quoted).collect();
        if !entries.is_empty() {
            let _ = writeln!(text, "{} = [{}]", kind.key(), entries.join(", "));
        }
    }
    text.push('\n');
}

fn write_table(text: &mut String, header: &str, rows: &[&Row]) {
    let _ = writeln!(text, "[{header}]");
    for theirs in rows.chunk_by(|one, next| one.subject() == next.subject()) {
        let given = theirs.iter().filter(|row| row.gives_a_role());
        let roles = given.map(|row| entry(row)).collect::<Vec<_>>().join(", ");
        let _ = writeln!(text, "{} = [{roles}]", key(theirs[0].subject()));
    }
}

/// The row's object, as an entry of a list.
pub(super) fn entry(row: &Row) -> String {
    let name = quoted(row.object());
    match row.end() {
        Some(until) => format!("{{ role = {name}, until = {until} }}"),
        None if row.end_text().is_empty() => name,
        None => format!("{{ role = {name}, until = {} }}", quoted(row.end_text())),
    }
}

/// Replaces the file, or the one that it links to, in one step.
pub(super) fn save(path: &Path, text: &str) -> Result<(), Error> {
    let target = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let is_special = target.metadata().is_ok_and(|found| !found.is_file());
    let saved = if is_special {
        std::fs::write(path, text)
    } else {
        Replacement::of(&target, text.as_bytes()).and_then(Replacement::commit)
    };
    saved.map_err(|error| {
        Error::new(format!("cannot write the file: {error}")).within(path.display())
    })
}

pub(super) fn key(name: &str) -> String {
    let is_bare = |c: char| c.is_ascii_alphanumeric() || "_-".contains(c);
    if !name.is_empty() && name.chars().all(is_bare) {
        name.to_owned()
    } else {
        quoted(name)
    }
}

pub(super) fn quoted(name: &str) -> String {
    let mut text = String::from('"');
    for character in name.chars() {
        let _ = match character {
            '"' | '\\' => write!(text, "\\{character}"),
            _ if needs_escaping(character) => write!(text, "\\u{:04X}", u32::from(character)),
            _ => text.write_char(character),
        };
    }
    text + "\""
}
