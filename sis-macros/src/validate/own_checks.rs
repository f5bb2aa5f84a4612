//! Rules on the parts of an `if`. Each mistake here would let a stranger in.

use syn::Pat;
use syn::ext::IdentExt;
use syn::spanned::Spanned;

use crate::args::{self, Part};
use crate::errors::Errors;
use crate::exprs::FreeNames;
use crate::model::Function;
use crate::source_text;

pub fn every_part_tests_something(function: &Function, errors: &mut Errors) {
    // A list's `if` is reported once, with its first function.
    let ifs = function.rules.own_checks.ifs.iter();
    for rule in ifs.filter(|rule| {
        rule.listed
            .first()
            .is_none_or(|first| *first == function.name)
    }) {
        let owners = if rule.listed.is_empty() {
            function.name.clone()
        } else {
            rule.listed.join("`, `")
        };
        let parts = rule.parts();
        for (index, part) in parts.iter().enumerate() {
            if let (Some(pattern), Some(problem)) =
                (part.pattern, problem(*part, &parts[index + 1..]))
            {
                errors.at(
                    pattern.span(),
                    format!("in the `if` of `{owners}`, {problem}"),
                );
            }
        }
    }
}

/// `let Some(user) = find(other)` would make someone else the caller, or blame them in the audit trail.
pub fn caller_is_not_replaced(function: &Function, errors: &mut Errors) {
    let rules = &function.rules;
    let identity = FreeNames::of(
        rules
            .principal
            .iter()
            .chain(&rules.caller)
            .map(|(_, expr)| expr),
    )
    .all;
    for part in rules.own_checks.bindings() {
        for variable in part.variables() {
            let name = variable.unraw().to_string();
            if identity.contains(&name)
                && function.has_variable(&name)
                && !FreeNames::of([part.value]).all.contains(&name)
            {
                let message = format!(
                    "in `{}`, this replaces the argument `{name}` by an unrelated value, which `caller` or \
                     `principal` then takes for who is calling; give it another name",
                    function.name
                );
                super::functions::warn(function, variable.span(), &message, errors);
            }
        }
    }
}

fn problem(part: Part, later: &[Part]) -> Option<String> {
    let pattern = part.pattern?;
    let shown = source_text::of(pattern);
    if matches!(part.inside_ok(), Some(Pat::Wild(_) | Pat::Rest(_))) {
        Some(format!(
            "`let {shown}` also passes for `Ok(false)` and `Ok(None)`; write `let Ok(true)`, \
             `let Ok(Some(_))` or `let Ok(_page)`, or for a `Result<(), _>` the call alone"
        ))
    } else if args::is_irrefutable(pattern) && !part.is_used_by(later) {
        let name = part
            .variables()
            .first()
            .map_or_else(|| "_".to_owned(), ToString::to_string);
        Some(format!(
            "`let {shown}` always passes, and no later part tests it; write `let Some({name}) = ..` or \
             `let Ok({}) = ..`, or for a `bool` or a `Result<(), _>` the call alone",
            if name == "_" { "value" } else { &name }
        ))
    } else {
        None
    }
}
