//! Names, numbers and the editor's messages, as a person reads them.

use maud::{Markup, html};
use sis::policy::admin::{TableLine, escaped};

/// The ends of messages that speak of the command line, and what the console says instead.
/// `tests/stores/console` provokes each, and fails if a message changes without its entry.
const ENDINGS: [(&str, &str); 9] = [
    (
        "use `import --roles` or `import_roles`",
        "choose “Import roles only”",
    ),
    (
        "which `define-role` makes; for an operator's role of that name, pass `--unchecked`",
        "which is defined on the page of its scope",
    ),
    ("; if both are meant, pass `--unchecked`", ""),
    (", or pass `--unchecked`", ""),
    (
        "; `unassign` or `disinherit` it first",
        "; take that away first",
    ),
    (
        "; to lift its denial, use `undeny`",
        "; it has a denial of it, which can be lifted",
    ),
    (
        ", so `remove-expired` removes it",
        ", so remove the roles that have ended first",
    ),
    (" (`remove-bad-rows` removes it)", ""),
    (
        "run `check` once a program has started",
        "look at Problems once a program has started",
    ),
];

/// Control characters are spelled out, and white space at either end is shown by quotes.
pub fn name(name: &str) -> Markup {
    let quote = if name.trim() == name { "" } else { "\"" };
    html! { bdi { (quote) (escaped(name)) (quote) } }
}

/// `Interface::method`
pub fn method_of(line: &TableLine) -> String {
    format!("{}::{}", line.interface, line.method)
}

/// Every way to write a rule that covers the method.
pub fn rules_covering(line: &TableLine) -> [String; 5] {
    let (interface, permission) = (&line.interface, &line.permission);
    [
        method_of(line),
        format!("{interface}.{permission}"),
        format!("{interface}::*"),
        format!("*.{permission}"),
        "*".to_owned(),
    ]
}

/// How much a rule covers.
pub fn extent(rule: &str) -> &'static str {
    match rule.rsplit_once("::") {
        Some((_, "*")) => "every method of the interface",
        Some(_) => "this method alone",
        None if rule == "*" => "every method of every interface",
        None if rule.starts_with("*.") => {
            "every method that needs this permission, in any interface"
        }
        None => "every method that needs this permission",
    }
}

pub fn number(number: usize) -> String {
    match number / 1000 {
        0 => number.to_string(),
        thousands => format!("{},{:03}", self::number(thousands), number % 1000),
    }
}

pub fn count(how_many: usize, [one, several]: [&str; 2]) -> String {
    let noun = if how_many == 1 { one } else { several };
    format!("{} {noun}", number(how_many))
}

pub fn at_line(line: Option<usize>, message: &str) -> String {
    line.map_or(message.into(), |line| format!("line {line}: {message}"))
}

/// A message of the editor's as a sentence, with what it has in backticks set apart.
pub fn sentence(message: &str) -> Markup {
    let reworded = |(ending, ours)| Some(format!("{}{ours}", message.strip_suffix(ending)?));
    let reworded = ENDINGS.into_iter().find_map(reworded);
    let mut text = escaped(reworded.as_deref().unwrap_or(message));
    if let Some(first) = text.get_mut(..1) {
        first.make_ascii_uppercase();
    }
    if !text.ends_with(['.', '?']) {
        text.push('.');
    }
    // With an odd number of backticks, one is part of a name, so they cannot be paired.
    if text.matches('`').count() % 2 == 1 {
        return html! { (text) };
    }
    html! {
        @for (index, part) in text.split('`').enumerate() {
            @if index % 2 == 0 { (part) } @else { code { bdi { (part) } } }
        }
    }
}
