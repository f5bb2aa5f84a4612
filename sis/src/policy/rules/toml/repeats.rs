//! Finds a table, list, user or group that is given twice, as an event parser does not.

use std::borrow::Cow;

use foldhash::HashMap;

use super::error::TextError;
use super::key_path::{Key, Section};
use crate::policy::rules::fact::Kind;
use crate::policy::rules::shared_map::hash;

#[derive(Default)]
pub(super) struct Repeats<'t> {
    tables: HashMap<(Section, Option<Cow<'t, str>>), TableId>,
    /// By table: a bit for each kind of thing that it has defined.
    defined: Vec<u16>,
    /// Sorting a million at the end is quicker than looking each up.
    holders: Vec<Holder<'t>>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct TableId(usize);

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Holder<'t> {
    table: TableId,
    kind: Kind,
    hash: u32,
    name: Cow<'t, str>,
    at: usize,
}

impl<'t> Repeats<'t> {
    /// The table of a section, or of a role or scope in it, and whether it is new.
    pub(super) fn table(
        &mut self,
        section: Section,
        name: Option<Cow<'t, str>>,
    ) -> (TableId, bool) {
        let next = TableId(self.defined.len());
        let id = *self.tables.entry((section, name)).or_insert(next);
        self.defined.extend((id == next).then_some(0));
        (id, id == next)
    }

    /// Notes what `key` defines in a table: the table itself if `part` is `None`.
    pub(super) fn define(
        &mut self,
        table: TableId,
        part: Option<Kind>,
        key: &Key<'_>,
    ) -> Result<(), TextError> {
        let bit = part.map_or(1, |kind| 2 << kind as u16);
        if self.defined[table.0] & bit != 0 {
            let message = format!("`{}` is given twice; merge the two", key.name);
            return Err(TextError::new(key.at, message));
        }
        self.defined[table.0] |= bit;
        Ok(())
    }

    #[expect(clippy::cast_possible_truncation, reason = "any bits will do")]
    pub(super) fn list(&mut self, table: TableId, kind: Kind, key: &Key<'t>) {
        self.holders.push(Holder {
            table,
            kind,
            hash: hash(key.name.as_bytes()) as u32,
            name: key.name.clone(),
            at: key.at,
        });
    }

    pub(super) fn finish(mut self) -> Result<(), TextError> {
        self.holders.sort_unstable();
        let pairs = self.holders.iter().zip(self.holders.iter().skip(1));
        let repeats = pairs.filter_map(|(one, next)| {
            let is_alike = (one.table, one.kind, one.hash) == (next.table, next.kind, next.hash);
            (is_alike && one.name == next.name).then_some(next)
        });
        let Some(Holder { kind, name, at, .. }) = repeats.min_by_key(|holder| holder.at) else {
            return Ok(());
        };
        let noun = match kind {
            Kind::Group => "group",
            _ => "user",
        };
        let message = format!("the {noun} `{name}` is listed twice; merge the two lists");
        Err(TextError::new(*at, message))
    }
}
