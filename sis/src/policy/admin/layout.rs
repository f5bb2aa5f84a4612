//! Applies an edit to a policy's text, keeping its comments and layout.

use std::collections::HashMap;

use toml_edit::{Array, DocumentMut, InlineTable, Item, Key, RawString, Table, TableLike, Value};

use super::change::Change;
use super::export::{entry, key, quoted};
use super::rows::Rows;
use crate::policy::rules::Kind;
use crate::policy::store::Row;
use crate::security::Scope;

const SCOPES: &str = "scopes";

/// `after` is the policy that the change leaves.
pub(super) fn edited(text: &str, change: &Change, after: &Rows) -> Option<String> {
    let mut layout = Layout::of(text.parse().ok()?);
    // Lists before the tables that hold them, and tables before their lists.
    for row in change.removed.iter().rev() {
        layout.remove(row, after)?;
    }
    for row in &change.added {
        layout.add(row)?;
    }
    let text = layout.document.to_string();
    Some(if text.trim().is_empty() {
        "[users]\n".to_owned()
    } else {
        text
    })
}

struct Layout {
    document: DocumentMut,
    /// For a path, its key under `scopes`, which may be spelt another way.
    spellings: HashMap<String, String>,
}

impl Layout {
    fn of(document: DocumentMut) -> Self {
        let scopes = document.get(SCOPES).and_then(Item::as_table_like);
        let keys = scopes.into_iter().flat_map(TableLike::iter);
        let spelling =
            |(key, _): (&str, _)| Some((key.parse::<Scope>().ok()?.path(), key.to_owned()));
        Self {
            spellings: keys.filter_map(spelling).collect(),
            document,
        }
    }

    /// The keys that lead to the table in which the row's subject is a key.
    fn route(&self, row: &Row) -> Vec<String> {
        let table = match Kind::from_key(row.kind()) {
            Some(Kind::User | Kind::Member) => "users",
            Some(Kind::Group) => "groups",
            _ => return vec!["roles".to_owned()],
        };
        let path = self
            .spellings
            .get(row.path())
            .map_or(row.path(), |spelt| spelt);
        let listed = || {
            self.document
                .get(SCOPES)?
                .get(path)?
                .get(table)?
                .get(row.subject())
        };
        if path == Row::ROOT && row.is_about_a_user() && listed().is_none() {
            return vec![table.to_owned()];
        }
        [SCOPES, path, table].map(str::to_owned).into()
    }

    /// It is made if need be.
    fn table(&mut self, route: &[String]) -> Option<&mut Item> {
        let mut item = self.document.as_item_mut();
        for (depth, name) in route.iter().enumerate() {
            let spelt = if depth == 1 { quoted(name) } else { key(name) };
            item = child(item, &spelt, true)?;
        }
        Some(item)
    }

    fn add(&mut self, row: &Row) -> Option<()> {
        let table = self.table(&self.route(row))?;
        if row.is(Kind::Role) {
            return child(table, &key(row.subject()), false).map(drop);
        }
        let list = list(table, row)?;
        if !row.is(Kind::User) {
            list.push(entry(row).parse::<Value>().ok()?);
        }
        Some(())
    }

    fn remove(&mut self, row: &Row, after: &Rows) -> Option<()> {
        let (kind, route) = (Kind::from_key(row.kind())?, self.route(row));
        let table = self.table(&route)?;
        if !matches!(kind, Kind::Role | Kind::User) {
            let list = list(table, row)?;
            remove_entry(list, row);
            let has_own_key =
                kind == Kind::Group || kind == Kind::Member && row.path() != Row::ROOT;
            let is_left = after
                .objects(kind, row.subject(), row.path())
                .next()
                .is_some();
            if !has_own_key || !list.is_empty() || is_left {
                return Some(());
            }
        }
        remove_key(table.as_table_like_mut()?, row.subject())?;
        // A scope's tables go with their last entry.
        for depth in (0..route.len()).rev().filter(|_| route.len() > 1) {
            if self.table(&route[..=depth])?.as_table_like()?.is_empty() {
                let parent = self.table(&route[..depth])?;
                parent.as_table_like_mut()?.remove(&route[depth]);
            }
        }
        Some(())
    }
}

/// The table under a key, made if need be. An implicit one has no header while it has no entries.
fn child<'i>(parent: &'i mut Item, key: &str, is_implicit: bool) -> Option<&'i mut Item> {
    let empty = if parent.is_inline_table() {
        InlineTable::new().into()
    } else {
        let mut table = Table::new();
        table.set_implicit(is_implicit);
        table.into()
    };
    let found = parent
        .as_table_like_mut()?
        .entry_format(&key.parse::<Key>().ok()?);
    Some(found.or_insert(empty))
}

/// The list that has the row's object, made if need be.
fn list<'t>(table: &'t mut Item, row: &Row) -> Option<&'t mut Array> {
    let table = table.as_table_like_mut()?;
    let found = if row.is_about_a_user() || row.is(Kind::Group) {
        table.entry_format(&key(row.subject()).parse::<Key>().ok()?)
    } else {
        let role = table.get_mut(row.subject())?.as_table_like_mut()?;
        role.entry(row.kind())
    };
    found.or_insert(Array::new().into()).as_array_mut()
}

fn remove_entry(list: &mut Array, row: &Row) {
    let is_it = |entry: &Value| {
        let ending = entry.as_inline_table().and_then(|table| table.get("role"));
        ending.unwrap_or(entry).as_str() == Some(row.object())
    };
    let position = |list: &Array| list.iter().position(is_it);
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
