//! The commands that only read.

use std::iter::once;
use std::path::Path;

use serde_json::{Map, Value, json};
use sis::policy::__admin::{self as admin, HistoryRow, Kind, Rules, Snapshot, Store};
use sis::policy::Explanation;

use crate::report::{Report, columns};
use crate::{Failure, read_input};

pub fn export(snapshot: &Snapshot, file: Option<&Path>) -> Result<Report, Failure> {
    let text = admin::export(&snapshot.facts);
    let Some(file) = file.filter(|file| *file != "-") else {
        return Ok(Report::new(text.clone(), json!({ "toml": text })));
    };
    admin::save(file, &text)?;
    Ok(Report::new(
        String::new(),
        json!({ "file": file.to_string_lossy() }),
    ))
}

pub fn check(store: &mut Store, file: Option<&Path>) -> Result<Report, Failure> {
    let input = file.map(read_input).transpose()?;
    let problems = store.problems(
        input
            .as_ref()
            .map(|(name, text)| (name.as_str(), text.as_str())),
    )?;
    let listed = problems
        .iter()
        .map(|problem| json!({ "line": problem.line(), "message": problem.to_string() }));
    let json = json!({ "problems": listed.collect::<Value>() });
    let lines = problems
        .iter()
        .map(ToString::to_string)
        .chain(problems.is_empty().then(|| "no problems".to_owned()));
    Ok(Report::of_lines(lines, json).answering(problems.is_empty()))
}

pub fn can(rules: &Rules<'_>, user: &str, method: &str) -> Result<Report, Failure> {
    let explanation = rules.explain(user, method)?;
    Ok(
        Report::of_lines([&explanation], explained(user, &explanation))
            .answering(explanation.is_allowed()),
    )
}

pub fn who(rules: &Rules<'_>, method: &str) -> Result<Report, Failure> {
    // No user has the empty name, so only an open method allows it.
    if rules.explain("", method)?.is_allowed() {
        return Ok(Report::of_lines(
            ["everyone: the method is open"],
            json!({ "open": true, "users": [] }),
        ));
    }
    let (mut rows, mut users) = (Vec::new(), Vec::new());
    for user in rules.users() {
        let explanation = rules.explain(user, method)?;
        if let Some(rule) = explanation.rule().filter(|_| explanation.is_allowed()) {
            let chain = explanation.roles().collect::<Vec<_>>().join(" -> ");
            rows.push(vec![user.to_owned(), chain, rule.to_owned()]);
            users.push(explained(user, &explanation));
        }
    }
    Ok(Report::of_lines(
        columns(&rows),
        json!({ "open": false, "users": users }),
    ))
}

pub fn table(policy: &Rules<'_>, chosen: &[String]) -> Result<Report, Failure> {
    let roles = policy.roles(chosen)?;
    let mut rows = vec![
        once("method")
            .chain(roles.iter().copied())
            .map(str::to_owned)
            .collect(),
    ];
    let mut methods = Map::new();
    for (method, cells) in policy.table(&roles) {
        let words = cells.iter().map(|cell| cell.map(Kind::key));
        let by_role = roles
            .iter()
            .zip(words.clone())
            .map(|(role, word)| (*role, word));
        methods.insert(method.clone(), by_role.collect());
        rows.push(
            once(method)
                .chain(words.map(|word| word.unwrap_or("-").to_owned()))
                .collect(),
        );
    }
    Ok(Report::of_lines(columns(&rows), methods.into()))
}

pub fn history(mut rows: Vec<HistoryRow>) -> Report {
    rows.reverse();
    let json = rows
        .iter()
        .map(|[at, who, what]| json!({ "at": at, "who": who, "what": what }))
        .collect();
    Report::of_lines(
        columns(&rows.into_iter().map(Vec::from).collect::<Vec<_>>()),
        json,
    )
}

fn explained(user: &str, explanation: &Explanation) -> Value {
    json!({
        "user": user,
        "allowed": explanation.is_allowed(),
        "rule": explanation.rule(),
        "roles": explanation.roles().collect::<Value>(),
        "explanation": explanation.to_string(),
    })
}
