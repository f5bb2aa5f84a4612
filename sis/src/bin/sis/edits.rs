//! The commands that change a policy.

use serde_json::{Value, json};
use sis::policy::admin::{Access, Change, Editor, Row};
use sis::security::Scope;

use crate::args::Author;
use crate::edit_args::EditCommand;
use crate::report::Report;
use crate::{Failure, read_document, times};

/// The most lines printed of each list after an edit. A dry run and `--json` show everything.
const LINES_SHOWN: usize = 20;

/// A change can be very large, so only the text or the JSON is built, whichever is asked for.
pub fn run(editor: &Editor, command: EditCommand, as_json: bool) -> Result<Report, Failure> {
    let EditCommand {
        verb,
        mut values,
        file,
        options,
    } = command;
    if let Some(file) = file {
        values.document = read_document(&file)?;
    }
    let edit = verb.edit(&options.author.name(), options.unchecked, &values);
    let change = if options.dry_run {
        editor.preview(&edit)?
    } else {
        editor.apply(&edit)?
    };
    Ok(if as_json {
        Report::new(String::new(), json(&change, options.dry_run))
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
    let mut lines = Vec::new();
    lines.extend(listed(change.removed().iter(), most, |row| {
        format!("- {row}")
    }));
    lines.extend(listed(change.added().iter(), most, |row| {
        format!("+ {row}")
    }));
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
    if *access.scope != Scope::ROOT {
        line = format!("{line} in {}", access.scope.path());
    }
    if !access.except.is_empty() {
        line = format!("{line}, except in {}", paths(access.except).join(", "));
    }
    line
}

fn paths(scopes: &[Scope]) -> Vec<String> {
    scopes.iter().map(Scope::path).collect()
}

/// `scope`, `until` and `except` are left out where they say nothing.
fn json(change: &Change, dry_run: bool) -> Value {
    let with_scope = |mut value: Value, path: &str| {
        if path != "/" {
            value["scope"] = path.into();
        }
        value
    };
    let row = |row: &Row| {
        let mut value =
            json!({ "kind": row.kind(), "subject": row.subject(), "object": row.object() });
        if let Some(until) = row.until() {
            value["until"] = times::shown(until).into();
        }
        with_scope(value, row.path())
    };
    let access = |access: Access<'_>| {
        let mut value = json!({ "user": access.user, "method": access.method });
        if !access.except.is_empty() {
            value["except"] = paths(access.except).into();
        }
        with_scope(value, &access.scope.path())
    };
    json!({
        "dry_run": dry_run,
        "warnings": change.warnings(),
        "added": change.added().iter().map(row).collect::<Value>(),
        "removed": change.removed().iter().map(row).collect::<Value>(),
        "gained": change.gained().map(access).collect::<Value>(),
        "lost": change.lost().map(access).collect::<Value>(),
    })
}
