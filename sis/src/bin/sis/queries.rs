//! The commands that only read.

use std::iter::once;
use std::path::Path;

use serde_json::{Map, Value, json};
use sis::policy::Explanation;
use sis::policy::admin::{Editor, Query, Record, Right, Role};
use sis::security::Scope;

use crate::edits::{LINES_SHOWN, row_lines, rows_as_json};
use crate::report::{Report, columns};
use crate::{Failure, read_document, times};

/// Ends the line of a method that may still refuse a call that the policy allows.
fn condition_mark(has_conditions: bool) -> String {
    if has_conditions { "+ condition" } else { "" }.to_owned()
}

pub fn export(editor: &Editor, file: Option<&Path>) -> Result<Report, Failure> {
    let Some(file) = file.filter(|file| file.as_os_str() != "-") else {
        let text = editor.export()?;
        return Ok(Report::new(text.clone(), json!({ "toml": text })));
    };
    editor.export_to(file)?;
    Ok(Report::new(
        String::new(),
        json!({ "file": file.to_string_lossy() }),
    ))
}

pub fn check(editor: &Editor, file: Option<&Path>) -> Result<Report, Failure> {
    let problems = match file {
        Some(file) => editor.problems_in(&read_document(file)?)?,
        None => editor.problems(&Query::all())?.items,
    };
    let listed = problems
        .iter()
        .map(|problem| json!({ "line": problem.line(), "message": problem.to_string() }));
    let json = json!({ "problems": listed.collect::<Value>() });
    let lines = problems
        .iter()
        .map(ToString::to_string)
        .chain(problems.is_empty().then(|| "no problems".to_owned()));
    Ok(Report::of_lines(lines, json).exit_1_unless(problems.is_empty()))
}

pub fn can(editor: &Editor, user: &str, method: &str, scope: &Scope) -> Result<Report, Failure> {
    let explanation = editor.explain(user, method, scope)?;
    let report = Report::of_lines([&explanation], explained(user, &explanation));
    Ok(report.exit_1_unless(explanation.is_allowed()))
}

pub fn who(editor: &Editor, method: &str, scope: &Scope) -> Result<Report, Failure> {
    // No user has the empty name, so only an open method allows it.
    let for_no_one = editor.explain("", method, scope)?;
    let mut json = json!({ "open": for_no_one.is_allowed(), "users": [] });
    if for_no_one.has_conditions() {
        json["has_conditions"] = true.into();
    }
    let mark = condition_mark(for_no_one.has_conditions());
    if for_no_one.is_allowed() {
        let row = vec!["everyone: the method is open".to_owned(), mark];
        return Ok(Report::of_lines(columns(&[row]), json));
    }
    let (mut rows, mut users) = (Vec::new(), Vec::new());
    for (user, explanation) in editor.who(method, scope, &Query::all())?.items {
        let chain = explanation.roles().collect::<Vec<_>>().join(" -> ");
        let rule = explanation.rule().unwrap_or_default().to_owned();
        let place = given_in(&explanation).map(|path| format!("in {path}"));
        let end = explanation
            .until()
            .map(|end| format!("until {}", times::shown(end)));
        let given: Vec<_> = place.into_iter().chain(end).collect();
        users.push(explained(&user, &explanation));
        rows.push(vec![user, chain, rule, given.join(" "), mark.clone()]);
    }
    json["users"] = users.into();
    Ok(Report::of_lines(columns(&rows), json))
}

pub fn reach(editor: &Editor, user: &str, method: &str) -> Result<Report, Failure> {
    let reach = editor.reach(user, method)?;
    let granted: Vec<_> = reach.granted().iter().map(Scope::path).collect();
    let denied: Vec<_> = reach.denied().iter().map(Scope::path).collect();
    let lines = (granted.iter().map(|path| format!("in {path}")))
        .chain(denied.iter().map(|path| format!("not in {path}")))
        .chain(granted.is_empty().then(|| "nowhere".to_owned()));
    let json = json!({ "user": user, "granted": granted, "denied": denied });
    Ok(Report::of_lines(lines, json))
}

pub fn roles(editor: &Editor, scope: &Scope) -> Result<Report, Failure> {
    let roles = if *scope == Scope::ROOT {
        editor.roles(&Query::all())?.items
    } else {
        let own = editor.roles_in(scope, &Query::all())?.items;
        own.iter()
            .map(|role| editor.role(role.as_ref()))
            .collect::<Result<_, _>>()?
    };
    let (mut rows, mut values) = (Vec::new(), Vec::new());
    for Role {
        name,
        inherits,
        grants,
        denials,
        ..
    } in roles
    {
        let lists = [
            ("inherits", &inherits),
            ("grants", &grants),
            ("denies", &denials),
        ];
        let lists = lists.into_iter().filter(|(_, list)| !list.is_empty());
        let rules: Vec<_> = lists
            .map(|(verb, list)| format!("{verb} {}", list.join(", ")))
            .collect();
        rows.push(vec![name.clone(), rules.join("; ")]);
        values.push(
            json!({ "name": name, "inherits": inherits, "grants": grants, "denials": denials }),
        );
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
    let mut records = editor
        .history_in(scope.unwrap_or(&Scope::ROOT), &query)?
        .items;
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
    if let Some(path) = given_in(explanation) {
        value["scope"] = path.into();
    }
    if explanation.has_conditions() {
        value["has_conditions"] = true.into();
    }
    if let Some(group) = explanation.group() {
        value["group"] = group.into();
    }
    if let Some(until) = explanation.until() {
        value["until"] = times::shown(until).into();
    }
    value
}

/// Where the deciding role was given, unless at the root.
fn given_in(explanation: &Explanation) -> Option<String> {
    let scope = explanation.scope().filter(|scope| **scope != Scope::ROOT);
    scope.map(Scope::path)
}
