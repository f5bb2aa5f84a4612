//! Adds to a TOML document and takes from it, so that each comment stays with its own entry.
//!
//! The parser attaches a comment to whatever follows it, so removing an item from the tree would
//! lose its neighbour's comment or pass on its own. An item that has lines of its own is therefore
//! only struck out, with two characters that TOML does not allow, and goes once the tree is text.

use toml_edit::{Array, Decor, Item, RawString, Value};

const STRUCK_FROM: char = '\u{1}';
const STRUCK_TO: char = '\u{2}';

/// On a line of its own, if the list has several lines.
pub(super) fn push(list: &mut Array, mut entry: Value) {
    let trailing = after_the_last(list);
    let Some((rest_of_line, later)) = trailing.split_once('\n') else {
        return list.push(entry);
    };
    let before_the_last = text(list.iter().last().and_then(|last| last.decor().prefix()));
    let last_line = before_the_last.rsplit_once('\n');
    let indent = last_line.map_or("    ", |(_, indent)| indent);
    let indent = indent.trim_end_matches(STRUCK_FROM);
    *entry.decor_mut() = Decor::new(format!("{rest_of_line}\n{indent}"), "");
    list.push_formatted(entry);
    list.set_trailing(format!("\n{later}"));
}

pub(super) fn remove_entry(list: &mut Array, index: usize) {
    let trailing = after_the_last(list);
    let space_before = |index| Some(text(list.get(index)?.decor().prefix()));
    let before = space_before(index).unwrap_or_default();
    let after = space_before(index + 1).unwrap_or(trailing);
    if let Some(decor) = list.get_mut(index).map(Value::decor_mut) {
        if before.contains('\n') && after.contains('\n') && !text(decor.suffix()).contains('\n') {
            return strike(decor);
        }
    }
    list.remove(index);
    // It shared a line, and a comment there is its neighbour's too.
    let is_first_in_line = before.contains('\n') || !after.contains('\n');
    let space = if is_first_in_line { before } else { after };
    match list.get_mut(index) {
        Some(next) => next.decor_mut().set_prefix(space),
        None if space.contains('\n') => list.set_trailing(space),
        None => {}
    }
}

/// What lies between the last entry and the bracket. Without a comma there, the parser counts it
/// as part of that entry.
fn after_the_last(list: &mut Array) -> String {
    let has_comma = list.trailing_comma();
    let mut trailing = text(Some(list.trailing()));
    if let Some(last) = list.iter_mut().last().filter(|_| !has_comma) {
        let suffix = text(last.decor().suffix());
        if !suffix.contains(STRUCK_TO) {
            trailing.insert_str(0, &suffix);
            last.decor_mut().set_suffix("");
        }
    }
    list.set_trailing(&*trailing);
    trailing
}

pub(super) fn remove_key(parent: &mut Item, name: &str) {
    if let Some(inline) = parent.as_inline_table_mut() {
        inline.remove(name);
    } else if let Item::Table(table) = parent {
        if let Some((mut key, item)) = table.get_key_value_mut(name) {
            strike_item(key.leaf_decor_mut(), item);
        }
    }
}

/// Whether every key of a table has been removed.
pub(super) fn is_emptied(table: &Item) -> bool {
    let is_struck = |item: &Item| {
        let of_a_table = || item.as_table().map(toml_edit::Table::decor);
        let decor = item.as_value().map(Value::decor).or_else(of_a_table);
        text(decor.and_then(Decor::suffix)).ends_with(STRUCK_TO)
    };
    (table.as_table_like()).is_some_and(|table| table.iter().all(|(_, item)| is_struck(item)))
}

fn strike_item(key: &mut Decor, item: &mut Item) {
    if let Item::Table(table) = item {
        strike(table.decor_mut());
        for (mut key, item) in table.iter_mut() {
            strike_item(key.leaf_decor_mut(), item);
        }
    } else if let Item::Value(value) = item {
        strike_from(key);
        value.decor_mut().set_suffix(STRUCK_TO.to_string());
    }
}

fn strike(decor: &mut Decor) {
    strike_from(decor);
    decor.set_suffix(STRUCK_TO.to_string());
}

fn strike_from(decor: &mut Decor) {
    let prefix = text(decor.prefix());
    let unstruck = prefix.trim_end_matches(STRUCK_FROM);
    decor.set_prefix(format!("{unstruck}{STRUCK_FROM}"));
}

/// The comment directly above a struck line goes with it, unless it opens the file or may be a
/// heading for the entries that follow. Unless it heads its whole table, a blank line then keeps it
/// from passing for the next entry's own.
pub(super) fn without_struck_lines(text: &str) -> String {
    let mut kept: Vec<&str> = Vec::new();
    let (mut depth, mut lines) = (0, text.split_inclusive('\n').peekable());
    while let Some(line) = lines.next() {
        if depth == 0 && !line.contains(STRUCK_FROM) {
            kept.push(line);
            continue;
        }
        depth += line.matches(STRUCK_FROM).count();
        depth = depth.saturating_sub(line.matches(STRUCK_TO).count());
        let next = lines.peek().map_or("", |next| next.trim());
        if depth > 0 || next.starts_with(STRUCK_FROM) {
            continue;
        }
        let is_comment = |line: &&&str| line.trim_start().starts_with('#');
        let comment = kept.iter().rev().take_while(is_comment).count();
        let may_be_a_heading = !next.is_empty() && !next.starts_with(['#', '[', ']']);
        match kept[..kept.len() - comment].last() {
            _ if comment == 0 => {}
            Some(header) if may_be_a_heading && header.trim_start().starts_with('[') => {}
            Some(_) if !may_be_a_heading => kept.truncate(kept.len() - comment),
            _ => kept.push("\n"),
        }
        if next.is_empty() && kept.last().is_some_and(|line| line.trim().is_empty()) {
            kept.pop();
        }
    }
    kept.concat()
}

fn text(space: Option<&RawString>) -> String {
    space.and_then(RawString::as_str).unwrap_or("").to_owned()
}
