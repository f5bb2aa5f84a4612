//! The commands that only read.

use std::iter::once;
use std::path::Path;

use serde_json::{Map, Value, json};
use sis::policy::Explanation;
use sis::policy::admin::{Editor, Problem, Query, Record, Right};
use sis::security::Scope;

use crate::args::Call;
use crate::edits::{LINES_SHOWN, row_lines, rows_as_json};
use crate::report::{Report, below_root, columns, paths, set_optional};
use crate::{Failure, read_document, times};

/// Ends the line of a method that may still refuse a call that the policy allows.
fn condition_mark(has_conditions: bool) -> String {
    if has_conditions { "+ condition" } else { "" }.to_owned()
}

pub fn export(editor: &Editor, file: Option<&Path>) -> Result<Report, Failure> {
    let Some(file) = file.filter(|file| file.as_os_str() != "-") else {
        return Ok(Report::of_text("toml", editor.export()?));
    };
    editor.export_to(file)?;
    Ok(Report::of_json(json!({ "file": file.to_string_lossy() })))
}

pub fn check(editor: &Editor, file: Option<&Path>) -> Result<Report, Failure> {
    let problems = match file {
        Some(file) => editor.problems_in(&read_document(file)?)?,
        None => editor.problems(&Query::all())?.items,
    };
    if problems.is_empty() {
        return Ok(Report::of_lines(["no problems"], json!({ "problems": [] })));
    }
    let value = |one: &Problem| json!({ "line": one.line(), "message": one.to_string() });
    let json = json!({ "problems": problems.iter().map(value).collect::<Value>() });
    Ok(Report::of_lines(problems, json).exit_1_unless(false))
}

pub fn can(editor: &Editor, user: &str, call: &Call) -> Result<Report, Failure> {
    let explanation = editor.explain(user, &call.method, &call.scope)?;
    let report = Report::of_lines([&explanation], explained(user, &explanation));
    Ok(report.exit_1_unless(explanation.is_allowed()))
}

pub fn who(editor: &Editor, Call { method, scope }: &Call) -> Result<Report, Failure> {
    // No user has the empty name, so only an open method allows it.
    let for_no_one = editor.explain("", method, scope)?;
    let has_conditions = for_no_one.has_conditions();
    let mut json = json!({ "open": for_no_one.is_allowed(), "users": [] });
    set_optional(&mut json, "has_conditions", has_conditions.then_some(true));
    let mark = condition_mark(has_conditions);
    if for_no_one.is_allowed() {
        let row = vec!["everyone: the method is open".to_owned(), mark];
        return Ok(Report::of_lines(columns(&[row]), json));
    }
    let (mut rows, mut users) = (Vec::new(), Vec::new());
    for (user, explanation) in editor.who(method, scope, &Query::all())?.items {
        let chain = explanation.roles().collect::<Vec<_>>().join(" -> ");
        let rule = explanation.rule().unwrap_or_default().to_owned();
        let place = explanation.scope().and_then(below_root);
        let mut given = Vec::from_iter(place.map(|path| format!("in {path}")));
        let end = explanation.until().map(times::shown);
        given.extend(end.map(|end| format!("until {end}")));
        users.push(explained(&user, &explanation));
        rows.push(vec![user, chain, rule, given.join(" "), mark.clone()]);
    }
    json["users"] = users.into();
    Ok(Report::of_lines(columns(&rows), json))
}

pub fn reach(editor: &Editor, user: &str, method: &str) -> Result<Report, Failure> {
    let reach = editor.reach(user, method)?;
    let granted = paths(reach.granted());
    let denied = paths(reach.denied());
    let lines = (granted.iter().map(|path| format!("in {path}")))
        .chain(denied.iter().map(|path| format!("not in {path}")))
        .chain(granted.is_empty().then(|| "nowhere".to_owned()));
    let json = json!({ "user": user, "granted": granted, "denied": denied });
    Ok(Report::of_lines(lines, json))
}

pub fn roles(editor: &Editor, scope: Option<Scope>) -> Result<Report, Failure> {
    let roles = if let Some(scope) = scope.filter(|scope| *scope != Scope::ROOT) {
        let own = editor.roles_in(&scope, &Query::all())?.items;
        let own = own.iter().map(|role| editor.role(role.as_ref()));
        own.collect::<Result<_, _>>()?
    } else {
        editor.roles(&Query::all())?.items
    };
    let (mut rows, mut values) = (Vec::new(), Vec::new());
    for role in roles {
        let mut value = json!({ "name": role.name });
        let mut rules = Vec::new();
        for (field, verb, list) in [
            ("inherits", "inherits", role.inherits),
            ("grants", "grants", role.grants),
            ("denials", "denies", role.denials),
        ] {
            rules.extend((!list.is_empty()).then(|| format!("{verb} {}", list.join(", "))));
            value[field] = list.into();
        }
        rows.push(vec![role.name, rules.join("; ")]);
        values.push(value);
    }
    Ok(Report::of_lines(columns(&rows), values.into()))
}

pub fn table(editor: &Editor, mut roles: Vec<String>) -> Result<Report, Failure> {
    if roles.is_empty() {
        let all = editor.roles(&Query::all())?.items;
        roles.extend(all.into_iter().map(|role| role.name));
    }
    let roles: Vec<_> = roles.iter().map(String::as_str).collect();
    let heading = once("method").chain(roles.iter().copied()).chain([""]);
    let mut rows = vec![heading.map(str::to_owned).collect()];
    let mut methods = Map::new();
    for line in editor.table(&roles)? {
        let method = format!("{}::{}", line.interface, line.method);
        let words = line.rights.iter().map(|right| match right {
            Right::Granted | Right::GrantInherited => Some("allow"),
            Right::Denied | Right::DenialInherited => Some("deny"),
            _ => None,
        });
        let by_role = roles.iter().copied().zip(words.clone());
        methods.insert(method.clone(), by_role.collect());
        let cells = words.map(|word| word.unwrap_or("-").to_owned());
        let mark = condition_mark(line.has_conditions);
        rows.push(once(method).chain(cells).chain([mark]).collect());
    }
    Ok(Report::of_lines(columns(&rows), methods.into()))
}

pub fn history(editor: &Editor, scope: Option<&Scope>, limit: u32) -> Result<Report, Failure> {
    // Rows are printed only for a scope.
    let rows = scope.map_or(0, |_| usize::MAX);
    let query = Query::all().take(limit.try_into()?).with_rows_up_to(rows);
    let within = scope.unwrap_or(&Scope::ROOT);
    let mut records = editor.history_in(within, &query)?.items;
    records.reverse();
    let cells = |record: &Record| vec![record.at.clone(), record.who.clone(), record.what.clone()];
    let headings = columns(&records.iter().map(cells).collect::<Vec<_>>());
    let (mut lines, mut values) = (Vec::new(), Vec::new());
    for (record, heading) in records.iter().zip(headings) {
        let mut value = json!({ "at": record.at, "who": record.who, "what": record.what });
        lines.push(heading);
        if scope.is_some() {
            value["added"] = rows_as_json(&record.added);
            value["removed"] = rows_as_json(&record.removed);
            let rows = row_lines(&record.removed, &record.added, LINES_SHOWN);
            lines.extend(rows.iter().map(|row| format!("  {row}")));
        }
        values.push(value);
    }
    Ok(Report::of_lines(lines, values.into()))
}

fn explained(user: &str, explanation: &Explanation) -> Value {
    let mut value = json!({
        "user": user,
        "allowed": explanation.is_allowed(),
        "rule": explanation.rule(),
        "roles": explanation.roles().collect::<Value>(),
        "explanation": explanation.to_string(),
    });
    let scope = explanation.scope().and_then(below_root);
    let has_conditions = explanation.has_conditions().then_some(true);
    set_optional(&mut value, "scope", scope);
    set_optional(&mut value, "group", explanation.group());
    set_optional(&mut value, "until", explanation.until().map(times::shown));
    set_optional(&mut value, "has_conditions", has_conditions);
    value
}
