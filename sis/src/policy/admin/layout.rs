//! Applies an edit to a policy's text, keeping its comments and layout.

use std::collections::{BTreeSet, HashMap};

use toml_edit::{Array, DocumentMut, InlineTable, Item, Key, Table, TableLike};

use super::comments;
use super::document::placed_rows;
use super::draft::Draft;
use super::error::{ErrorKind, Result, invalid};
use super::export::{entry, key, own_name, quoted};
use super::rows::Rows;
use crate::policy::rules::{Kind, toml};
use crate::policy::sorted;
use crate::policy::store::Row;
use crate::security::Scope;

const SCOPES: &str = "scopes";

/// The file's new text. An import's own text takes the place of the old.
pub(super) fn edited(draft: &Draft<'_>) -> Result<String> {
    let unwritable = || invalid("cannot make this edit in the file's layout; make it by hand");
    let rows_in = |text: &str| -> Result<Rows> {
        let rows = placed_rows(text).map_err(|_| unwritable())?;
        Ok(rows.into_iter().map(|(row, _)| row).collect())
    };
    let text = match draft.edit.imported() {
        Some(document) => rewritten(&document.text, &rows_in(&document.text)?, &draft.after),
        None => {
            (draft.file_text.as_ref()).and_then(|text| rewritten(text, &draft.before, &draft.after))
        }
    };
    let text = text.ok_or_else(unwritable)?;
    toml::normalize(&text).map_err(|error| ErrorKind::Invalid.of(error))?;
    let reads_back = rows_in(&text)? == draft.after;
    reads_back.then_some(text).ok_or_else(unwritable)
}

fn rewritten(text: &str, before: &Rows, after: &Rows) -> Option<String> {
    let mut layout = Layout::of(text.parse().ok()?);
    // Additions come first, so that a list or a table that is to stay is never empty.
    for row in &after.difference(before) {
        layout.add(row, before)?;
    }
    let mut touched = BTreeSet::new();
    // Lists before the tables that hold them.
    for row in before.difference(after).iter().rev() {
        touched.insert(layout.route(row));
        layout.remove(row, after)?;
    }
    // A scope's tables go with their last entry, from the innermost out.
    touched.retain(|route| route.len() > 1);
    for depth in (0..touched.iter().map(Vec::len).max().unwrap_or(0)).rev() {
        for route in sorted(touched.iter().filter_map(|route| route.get(..=depth))) {
            if comments::is_emptied(layout.table(route)?) {
                comments::remove_key(layout.table(&route[..depth])?, &route[depth]);
            }
        }
    }
    let text = comments::without_struck_lines(&layout.document.to_string());
    let is_blank = text.trim().is_empty();
    Some(if is_blank { "[users]\n".into() } else { text })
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
            _ if row.path() == Row::ROOT => return vec!["roles".to_owned()],
            _ => "roles",
        };
        let spelt = self.spellings.get(row.path());
        let path = spelt.map_or(row.path(), String::as_str);
        let scope = || self.document.get(SCOPES)?.get(path);
        let listed = || scope()?.get(table)?.get(row.subject());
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

    fn add(&mut self, row: &Row, before: &Rows) -> Option<()> {
        let table = self.table(&self.route(row))?;
        if row.is(Kind::Role) {
            return child(table, &key(&own_name(row)), false).map(drop);
        }
        let list = list(table, row)?;
        if row.is(Kind::User) {
            return Some(());
        }
        let new = entry(row).parse().ok()?;
        if before.find(row).is_none() {
            comments::push(list, new);
            return Some(());
        }
        // Only its end changes.
        for index in positions(list, row) {
            list.replace(index, new.clone());
        }
        Some(())
    }

    fn remove(&mut self, row: &Row, after: &Rows) -> Option<()> {
        let kind = Kind::from_key(row.kind())?;
        let table = self.table(&self.route(row))?;
        let has_own_key = kind == Kind::Group || kind == Kind::Member && row.path() != Row::ROOT;
        let mut left = after.objects(kind, row.subject(), row.path());
        if matches!(kind, Kind::Role | Kind::User) || has_own_key && left.next().is_none() {
            comments::remove_key(table, &own_name(row));
        } else if after.find(row).is_none() {
            let list = list(table, row)?;
            for index in positions(list, row).into_iter().rev() {
                comments::remove_entry(list, index);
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
    let table = parent.as_table_like_mut()?;
    Some(table.entry_format(&key.parse().ok()?).or_insert(empty))
}

/// The list that has the row's object, made if need be.
fn list<'t>(table: &'t mut Item, row: &Row) -> Option<&'t mut Array> {
    let table = table.as_table_like_mut()?;
    let found = if row.is_about_a_user() || row.is(Kind::Group) {
        table.entry_format(&key(row.subject()).parse::<Key>().ok()?)
    } else {
        let role = table.get_mut(&own_name(row))?.as_table_like_mut()?;
        role.entry(row.kind())
    };
    found.or_insert(Array::new().into()).as_array_mut()
}

/// Where the list has the row's object.
fn positions(list: &Array, row: &Row) -> Vec<usize> {
    let places = list.iter().enumerate().filter(|(_, entry)| {
        let ending = entry.as_inline_table().and_then(|table| table.get("role"));
        ending.unwrap_or(entry).as_str() == Some(row.object())
    });
    places.map(|(index, _)| index).collect()
}
