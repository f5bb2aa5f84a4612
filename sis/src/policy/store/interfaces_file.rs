//! The file beside a policy in which programs publish their interfaces.
//!
//! It has a line for each method of the program that opened the policy last: interface, name and
//! permission, separated by tabs. Other lines have no tab, so a program that does not know them
//! skips them.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use super::Replacement;
use super::file::interfaces_path;
use crate::policy::Error;
use crate::policy::rules::{Catalog, editions};

/// Starts a line that names a method with conditions, as `Interface::method`.
const HAS_CONDITIONS: &str = "has conditions: ";
/// Starts a line for an interface as another release had it: `Ledger post.update total.read`.
const RELEASE: &str = "release: ";

/// With the `program`'s interfaces, if it has any, in place of all others: it would refuse a file
/// that had a rule for another.
pub(in crate::policy) fn catalog(text: &str, program: &Catalog) -> Catalog {
    let releases = releases(text);
    let editions = releases.iter().filter_map(|line| line.split_once(' '));
    let methods = if program.is_empty() {
        latest(text)
    } else {
        Catalog::default().seen_by(program)
    };
    methods.remembering(editions)
}

pub(in crate::policy) fn publish(policy: &Path, program: &Catalog) -> Result<(), Error> {
    let path = interfaces_path(policy);
    let earlier = fs::read_to_string(&path).ok();
    let methods = program.rows().into_iter().map(|row| row.join("\t") + "\n");
    let conditional = program.methods().filter(|(_, entry)| entry.has_conditions);
    let marks = conditional
        .map(|(interface, entry)| format!("{HAS_CONDITIONS}{interface}::{}\n", entry.name));
    let others = &releases(earlier.as_deref().unwrap_or_default()) - &release_of(program);
    let others = others.iter().map(|release| format!("{RELEASE}{release}\n"));
    let text: String = methods.chain(marks).chain(others).collect();
    if earlier.as_ref() == Some(&text) {
        return Ok(());
    }
    Replacement::beside(policy, &path, text.as_bytes())
        .and_then(Replacement::commit)
        .map_err(|error| Error::new(format!("cannot write {}: {error}", path.display())))
}

fn latest(text: &str) -> Catalog {
    let method = |line: &str| {
        let parts: Vec<_> = line.split('\t').map(str::to_owned).collect();
        <[String; 3]>::try_from(parts).ok()
    };
    let methods: Vec<_> = text.lines().filter_map(method).collect();
    let marks = marked(text, HAS_CONDITIONS).filter_map(|name| name.split_once("::"));
    Catalog::published(&methods, &marks.collect())
}

/// The latest too.
fn releases(text: &str) -> BTreeSet<String> {
    let mut releases = release_of(&latest(text));
    releases.extend(marked(text, RELEASE).map(str::to_owned));
    releases
}

/// A line for each interface, without its start.
fn release_of(catalog: &Catalog) -> BTreeSet<String> {
    let line = |(interface, [.., needs]): (&str, [String; 3])| {
        (!needs.is_empty()).then(|| format!("{interface} {needs}"))
    };
    editions::of(&catalog.rows()).filter_map(line).collect()
}

fn marked<'t>(text: &'t str, start: &'t str) -> impl Iterator<Item = &'t str> {
    text.lines()
        .filter_map(move |line| line.strip_prefix(start))
}
