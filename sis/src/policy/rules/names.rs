//! Names that load, but are probably not what their writer meant.

use std::borrow::Cow;
use std::collections::{BTreeMap, HashMap, HashSet};

use unicode_normalization::UnicodeNormalization;

use super::fact::{Kind, ROOT_PATH, RowText};
use super::paths::{at_and_above, meeting};

/// The same for two names or paths that differ only in case, white space, invisible characters or
/// Unicode normalisation. Databases index it, so changing it needs a migration.
pub(in crate::policy) fn look_alike_key(name: &str) -> Cow<'_, str> {
    let is_plain = |byte: u8| byte.is_ascii_graphic() && !byte.is_ascii_uppercase();
    if name.bytes().all(is_plain) {
        return name.into();
    }
    if name.is_ascii() {
        let visible = name.chars().filter(char::is_ascii_graphic);
        return visible.map(|letter| letter.to_ascii_lowercase()).collect();
    }
    // Through upper case, so that `ß` meets `ss` and `ς` meets `σ`.
    let folded = name
        .nfkd()
        .filter(|letter| !is_invisible(*letter))
        .flat_map(char::to_lowercase)
        .flat_map(char::to_uppercase)
        .flat_map(char::to_lowercase);
    // `İ` has come apart as `i` and a second dot.
    let key = folded.collect::<String>().replace("i\u{307}", "i");
    key.nfkc().collect()
}

/// White space, controls, the blank of Braille, and Unicode's default ignorable code points.
fn is_invisible(letter: char) -> bool {
    letter.is_whitespace()
        || letter.is_control()
        || matches!(letter,
            '\u{ad}' | '\u{34f}' | '\u{61c}' | '\u{115f}' | '\u{1160}' | '\u{17b4}' | '\u{17b5}'
            | '\u{180b}'..='\u{180f}' | '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}'
            | '\u{2060}'..='\u{206f}' | '\u{2800}' | '\u{3164}' | '\u{fe00}'..='\u{fe0f}'
            | '\u{feff}' | '\u{ffa0}' | '\u{fff0}'..='\u{fff8}' | '\u{1bca0}'..='\u{1bca3}'
            | '\u{1d173}'..='\u{1d17a}' | '\u{e0000}'..='\u{e0fff}')
}

/// What is odd about the name or path that a row brings in.
pub(in crate::policy) fn warning_about(row: RowText<'_>) -> Option<String> {
    let with_control = |noun: &str, name: &str| {
        name.contains(char::is_control).then(|| {
            format!(
                "the {noun} `{name}` has a control character; to write a backslash in TOML, put \
                 the name in single quotes"
            )
        })
    };
    let in_name = introduced(row).and_then(|(kind, name)| {
        if kind == Kind::User && name == "*" {
            let message = "the user `*` is no wildcard, only a user of that name; give everyone a \
                           role with `Session::with_roles`";
            return Some(message.to_owned());
        }
        with_control(kind.key(), name)
    });
    let path = row.scope;
    let with_star = || {
        path.split('/').any(|segment| segment == "*").then(|| {
            format!(
                "`*` in the path `{path}` is no wildcard; a role holds everywhere below its scope"
            )
        })
    };
    in_name
        .or_else(|| with_control("path", path))
        .or_else(with_star)
}

/// Each name or path that looks like an earlier one, with the index of its first row.
///
/// So that one tenant's names are no concern of another's, two names count only if one is given at
/// or above the other, and two paths only if they differ in nothing but their last segment.
pub(in crate::policy) fn look_alikes<'r>(
    rows: &(impl Iterator<Item = RowText<'r>> + Clone),
) -> Vec<(usize, String)> {
    let mut pairs = alike_names(rows);
    pairs.append(&mut alike_paths(rows.clone()));
    pairs.sort_by_key(|(index, _)| *index);
    pairs
}

fn described(noun: &str, first: &str, later: &str) -> String {
    format!(
        "the {noun}s `{first}` and `{later}` look alike, but are two; names are compared exactly"
    )
}

fn alike_names<'r>(rows: &(impl Iterator<Item = RowText<'r>> + Clone)) -> Vec<(usize, String)> {
    let mut firsts = HashMap::new();
    // For each key that has several spellings, those at each path so far.
    let mut contested: HashMap<_, BTreeMap<&str, Vec<&str>>> = HashMap::new();
    for (kind, name) in rows.clone().filter_map(introduced) {
        if *firsts.entry((kind, look_alike_key(name))).or_insert(name) != name {
            contested.entry((kind, look_alike_key(name))).or_default();
        }
    }
    let is_any_contested = !contested.is_empty();
    let pair = |(index, row): (usize, RowText<'r>)| {
        let (kind, name) = introduced(row)?;
        let spellings = contested.get_mut(&(kind, look_alike_key(name)))?;
        let met = || meeting(spellings, row.scope).flat_map(|(_, names)| names);
        let first = met().next().copied();
        let first = first.filter(|_| met().all(|other| *other != name));
        spellings.entry(row.scope).or_default().push(name);
        Some((index, described(kind.key(), first?, name)))
    };
    let rows = rows.clone().take_while(|_| is_any_contested);
    rows.enumerate().filter_map(pair).collect()
}

fn alike_paths<'r>(rows: impl Iterator<Item = RowText<'r>>) -> Vec<(usize, String)> {
    let (mut firsts, mut reported, mut pairs) = (HashMap::new(), HashSet::new(), Vec::new());
    for (index, row) in rows.enumerate() {
        for path in at_and_above(row.scope).skip(1) {
            let (parent, segment) = path.rsplit_once('/').unwrap_or(("", path));
            let first = *firsts
                .entry((parent, look_alike_key(segment)))
                .or_insert(path);
            if first != path && reported.insert(path) {
                pairs.push((index, described("path", first, path)));
            }
        }
    }
    pairs
}

/// Whether the row brings in a role or a user, and its name.
fn introduced(row: RowText<'_>) -> Option<(Kind, &str)> {
    match Kind::from_key(row.kind)? {
        kind @ (Kind::Role | Kind::User) => Some((kind, row.subject)),
        Kind::Member if row.scope != ROOT_PATH => Some((Kind::User, row.subject)),
        _ => None,
    }
}
