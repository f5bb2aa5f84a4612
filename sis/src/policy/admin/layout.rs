//! Applies an edit to a policy's text, keeping its comments and layout.

use toml_edit::{Array, DocumentMut, Item, Key, RawString, Table, TableLike, Value};

use super::export::{key, quoted};
use super::{Diff, Fact, Kind};

pub(super) fn edited(text: &str, diff: &Diff) -> Option<String> {
    let mut document: DocumentMut = text.parse().ok()?;
    // Lists before the tables that hold them, and tables before their lists.
    for fact in diff.removed.iter().rev() {
        remove(document.as_table_mut(), fact)?;
    }
    for fact in &diff.added {
        add(document.as_table_mut(), fact)?;
    }
    let text = document.to_string();
    Some(if text.trim().is_empty() {
        "[users]\n".to_owned()
    } else {
        text
    })
}

fn section<'d>(root: &'d mut Table, fact: &Fact<'_>) -> Option<&'d mut dyn TableLike> {
    let name = if fact.kind >= Kind::User {
        "users"
    } else {
        "roles"
    };
    let mut empty = Table::new();
    empty.set_implicit(true);
    root.entry(name).or_insert(empty.into()).as_table_like_mut()
}

fn list<'d>(section: &'d mut dyn TableLike, fact: &Fact<'_>) -> Option<&'d mut Array> {
    let subject = section.get_mut(&fact.subject)?;
    match fact.kind {
        Kind::Member => subject.as_array_mut(),
        kind => subject
            .as_table_like_mut()?
            .entry(kind.key())
            .or_insert(Array::new().into())
            .as_array_mut(),
    }
}

fn remove(root: &mut Table, fact: &Fact<'_>) -> Option<()> {
    let section = section(root, fact)?;
    if matches!(fact.kind, Kind::Role | Kind::User) {
        return remove_key(section, &fact.subject);
    }
    let list = list(section, fact)?;
    let position = |list: &Array| {
        list.iter()
            .position(|entry| entry.as_str() == Some(&fact.object))
    };
    while let Some(index) = position(list) {
        let before = text(list.remove(index).decor().prefix());
        match list.get_mut(index).map(Value::decor_mut) {
            Some(next) => next.set_prefix(closed_up(&before, &text(next.prefix()))),
            None if before.contains('\n') => {
                list.set_trailing(closed_up(&before, &text(Some(list.trailing()))));
            }
            None => {}
        }
    }
    Some(())
}

/// A comment above a key is often a heading for those after it too.
fn remove_key(section: &mut dyn TableLike, name: &str) -> Option<()> {
    let above = text(section.key(name)?.leaf_decor().prefix());
    let following = || {
        section
            .iter()
            .skip_while(|(key, _)| *key != name)
            .nth(1)
            .map(|(key, _)| key.to_owned())
    };
    let next = above.contains('#').then(following).flatten();
    if let Some(mut next) = next.and_then(|next| section.key_mut(&next)) {
        let decor = next.leaf_decor_mut();
        decor.set_prefix(above + &text(decor.prefix()));
    }
    section.remove(name).map(drop)
}

/// What lies between two entries when the one between them goes, with the rest of its own line.
fn closed_up(before: &str, after: &str) -> String {
    match (before.rsplit_once('\n'), after.split_once('\n')) {
        (Some((earlier, _)), Some((_, later))) => format!("{earlier}\n{later}"),
        (None, Some(_)) => after.to_owned(),
        (_, None) => before.to_owned(),
    }
}

fn text(space: Option<&RawString>) -> String {
    space.and_then(RawString::as_str).unwrap_or("").to_owned()
}

fn add(root: &mut Table, fact: &Fact<'_>) -> Option<()> {
    let is_inline = root.get("roles").is_some_and(Item::is_inline_table);
    let section = section(root, fact)?;
    let empty = match fact.kind {
        Kind::Role if is_inline => toml_edit::InlineTable::new().into(),
        Kind::Role => Table::new().into(),
        Kind::User => Array::new().into(),
        _ => {
            list(section, fact)?.push(quoted(&fact.object).parse::<Value>().ok()?);
            return Some(());
        }
    };
    section
        .entry_format(&key(&fact.subject).parse::<Key>().ok()?)
        .or_insert(empty);
    Some(())
}
