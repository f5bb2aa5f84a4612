//! The commands that change a policy.

use clap::{ArgMatches, FromArgMatches};
use serde_json::{Value, json};
use sis::policy::admin::{Access, Change, Editor, RoleAccess, Row};

use crate::args::{Author, EditOptions};
use crate::report::{Report, below_root, paths, set_optional};
use crate::{Failure, edit_args, times};

/// The most lines printed of each list after an edit. A dry run and `--json` show everything.
pub const LINES_SHOWN: usize = 20;

/// A change can be very large, so only the text or the JSON is built, whichever is asked for.
pub fn run(editor: &Editor, matches: &ArgMatches, as_json: bool) -> Result<Report, Failure> {
    let (name, matches) = matches.subcommand().ok_or("no command")?;
    let (verb, values) = edit_args::read(name, matches)?;
    let options = EditOptions::from_arg_matches(matches)?;
    let edit = verb.edit(&options.author.name(), options.unchecked, &values);
    let change = if options.dry_run {
        editor.preview(&edit)?
    } else {
        editor.apply(&edit)?
    };
    Ok(if as_json {
        Report::of_json(json(&change, options.dry_run))
    } else {
        Report::of_lines(lines(&change, options.dry_run), Value::Null)
    })
}

pub fn migrate(editor: &Editor, dry_run: bool, author: &Author) -> Result<Report, Failure> {
    let is_old = if dry_run {
        editor.needs_migration()?
    } else {
        editor.migrate(&author.name())?
    };
    let line = match (is_old, dry_run) {
        (false, _) => "nothing to migrate",
        (true, false) => "migrated to the newest schema",
        (true, true) => "dry run: the database has an older schema, and was not migrated",
    };
    let json = json!({ "migrated": is_old, "dry_run": dry_run });
    Ok(Report::of_lines([line], json))
}

fn lines(change: &Change, dry_run: bool) -> Vec<String> {
    if change.is_empty() {
        return vec!["nothing to change".to_owned()];
    }
    let most = if dry_run { usize::MAX } else { LINES_SHOWN };
    let mut lines = row_lines(change.removed(), change.added(), most);
    let role_loss = |one| describe_for_role(one, "loses", "is now denied");
    let role_gain = |one| describe_for_role(one, "gains", "is no longer denied");
    lines.extend(listed(change.lost_by_roles(), most, role_loss));
    lines.extend(listed(change.gained_by_roles(), most, role_gain));
    lines.extend(listed(change.lost(), most, |one| describe(one, "loses")));
    lines.extend(listed(change.gained(), most, |one| describe(one, "gains")));
    if change.gained().chain(change.lost()).next().is_none() {
        lines.push("no listed user gains or loses a published method".to_owned());
    }
    let warnings = change.warnings().iter();
    lines.extend(warnings.map(|warning| format!("warning: {warning}")));
    lines.extend(dry_run.then(|| "dry run: nothing was changed".to_owned()));
    lines
}

pub fn row_lines(removed: &[Row], added: &[Row], most: usize) -> Vec<String> {
    let lines = |rows: &[Row], sign| listed(rows.iter(), most, |row| format!("{sign} {row}"));
    [lines(removed, '-'), lines(added, '+')].concat()
}

fn listed<T>(
    mut items: impl Iterator<Item = T>,
    most: usize,
    line: impl Fn(T) -> String,
) -> Vec<String> {
    let mut lines: Vec<_> = items.by_ref().take(most).map(line).collect();
    let more = items.count();
    lines.extend((more > 0).then(|| format!("  and {more} more")));
    lines
}

fn describe(access: Access<'_>, verb: &str) -> String {
    let mut line = format!("{} {verb} {}", access.user, access.method);
    line.extend(below_root(access.scope).map(|path| format!(" in {path}")));
    for (word, time) in [("from", access.from), ("until", access.until)] {
        line.extend(time.map(|time| format!(" {word} {}", times::shown(time))));
    }
    if !access.except.is_empty() {
        line = format!("{line}, except in {}", paths(access.except).join(", "));
    }
    line
}

fn describe_for_role(access: RoleAccess<'_>, verb: &str, if_denial: &str) -> String {
    let verb = if access.is_denial { if_denial } else { verb };
    format!("role {} {verb} {}", access.role, access.method)
}

fn json(change: &Change, dry_run: bool) -> Value {
    let access = |access: Access<'_>| {
        let mut value = json!({ "user": access.user, "method": access.method });
        let except = Some(paths(access.except)).filter(|paths| !paths.is_empty());
        set_optional(&mut value, "scope", below_root(access.scope));
        set_optional(&mut value, "except", except);
        set_optional(&mut value, "from", access.from.map(times::shown));
        set_optional(&mut value, "until", access.until.map(times::shown));
        value
    };
    let role_access = |access: RoleAccess<'_>| json!({ "role": access.role, "method": access.method, "is_denial": access.is_denial });
    json!({
        "dry_run": dry_run,
        "warnings": change.warnings(),
        "added": rows_as_json(change.added()),
        "removed": rows_as_json(change.removed()),
        "gained": change.gained().map(access).collect::<Value>(),
        "lost": change.lost().map(access).collect::<Value>(),
        "gained_by_roles": change.gained_by_roles().map(role_access).collect::<Value>(),
        "lost_by_roles": change.lost_by_roles().map(role_access).collect::<Value>(),
    })
}

pub fn rows_as_json(rows: &[Row]) -> Value {
    let row = |row: &Row| {
        let mut value =
            json!({ "kind": row.kind(), "subject": row.subject(), "object": row.object() });
        set_optional(&mut value, "scope", (row.path() != "/").then(|| row.path()));
        set_optional(&mut value, "until", row.until().map(times::shown));
        value
    };
    rows.iter().map(row).collect()
}
