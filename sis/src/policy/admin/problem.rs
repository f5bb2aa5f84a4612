//! Lists a policy's problems for `sis check`: by line for a file, and by row for a database.

use std::collections::HashSet;
use std::fmt;

use super::document::placed_rows;
use super::error::{Error, ErrorKind, Result, UNPUBLISHED};
use super::rows::Rows;
use crate::policy::rules::{Catalog, Compiled, RowText, Severity, names, toml};
use crate::policy::store::Row;

/// A mistake in a policy, or something that looks like one. It prints as `store:line: what is wrong`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Problem(pub(super) Error);

impl Problem {
    /// Its line in a file, counting from 1.
    #[must_use]
    pub fn line(&self) -> Option<usize> {
        self.0.line()
    }

    /// What is wrong, without the store's address and with nothing escaped.
    #[must_use]
    pub fn message(&self) -> &str {
        self.0.message()
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// A row's position among those that were checked, its severity and what is wrong. A warning about
/// a name, such as a look-alike, has no severity, since it does not stop the row loading.
type Finding = (usize, Option<Severity>, String);

pub(super) fn in_text(text: &str, catalog: &Catalog) -> Result<Vec<Problem>> {
    if text.trim().is_empty() {
        return Ok(vec![Problem(Error::new(toml::EMPTY))]);
    }
    let placed = match placed_rows(text) {
        Ok(placed) => placed,
        Err(error) => return Ok(vec![Problem(error.into())]),
    };
    let rows = placed.iter().map(|(row, _)| row.text());
    let mut findings = findings(&rows, &Compiled::from_rows(catalog, rows.clone()))?;
    findings.sort_by_key(|(index, ..)| placed[*index].1);
    // The findings are in the file's order, so its lines are counted in one pass.
    let (mut line, mut counted) = (1, 0);
    let problem = |(index, _, message): Finding| {
        let at = placed[index].1.min(text.len());
        line += crate::text::file::line_after(&text.as_bytes()[counted..at]) - 1;
        counted = at;
        Problem(Error::at(line, message))
    };
    Ok(findings.into_iter().map(problem).collect())
}

pub(super) fn in_rows(rows: &Rows, compiled: &Compiled) -> Result<Vec<Problem>> {
    let rows: Vec<_> = rows.iter().collect();
    let problem = |(index, severity, message): Finding| {
        let row: &Row = rows[index];
        Problem(Error::new(match severity {
            Some(Severity::BadRow) => format!(
                "bad row {}: {message} (`remove-bad-rows` removes it)",
                row.as_values()
            ),
            Some(_) => format!("role `{}`: {message}", row.subject()),
            None => message,
        }))
    };
    let findings = findings(&rows.iter().map(|row| row.text()), compiled)?;
    Ok(findings.into_iter().map(problem).collect())
}

fn findings<'r>(
    rows: &(impl Iterator<Item = RowText<'r>> + Clone),
    compiled: &Compiled,
) -> Result<Vec<Finding>> {
    let (mut found, mut name_warnings) = (Vec::new(), HashSet::new());
    for (index, row) in rows.clone().enumerate() {
        let flaw = compiled.flaw(row);
        found.extend(flaw.map(|flaw| (index, Some(flaw.severity), flaw.message)));
        let warning =
            names::warning_about(row).filter(|warning| name_warnings.insert(warning.clone()));
        found.extend(warning.map(|warning| (index, None, warning)));
    }
    let pairs = names::look_alikes(rows).into_iter();
    found.extend(pairs.map(|(index, pair)| (index, None, pair)));
    // With no published interfaces every rule looks unknown, so those findings are dropped. If no
    // others remain, the policy could not be checked, which must not pass for a clean result.
    if compiled.catalog().is_empty() && !found.is_empty() {
        found.retain(|(_, severity, _)| severity.is_none_or(|it| it == Severity::BadRow));
        if found.is_empty() {
            return Err(ErrorKind::Unpublished.with_message(UNPUBLISHED));
        }
    }
    Ok(found)
}
