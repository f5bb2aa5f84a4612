use super::{Backend, Decide, Edit, Fact, HistoryRow, Snapshot};
use crate::policy::Error;
use crate::policy::store::database::{Database, RULES, Table, check_size};

const HISTORY: Table = Table {
    name: "sis_history",
    columns: "at, who, what",
};

impl Backend for Database {
    fn snapshot(&mut self) -> Result<Snapshot, Error> {
        Ok(Snapshot::new(
            self.facts()?.into_iter().collect(),
            self.published()?,
            None,
        ))
    }

    fn update(&mut self, _: &Edit, decide: Decide<'_>) -> Result<(), Error> {
        self.transaction(|database| {
            let before = database.snapshot()?;
            let Some((diff, history)) = decide(&before)? else {
                return Ok(());
            };
            check_size(before.facts.len() + diff.added.len() - diff.removed.len())?;
            database.0.delete(&RULES, &rows(&diff.removed))?;
            database.0.insert(&RULES, &rows(&diff.added))?;
            database
                .0
                .insert(&HISTORY, &[history.each_ref().map(String::as_str)])
        })
    }

    fn history(&mut self, limit: u32) -> Result<Vec<HistoryRow>, Error> {
        let Table { name, columns } = HISTORY;
        self.0.rows(&format!(
            "SELECT {columns} FROM {name} ORDER BY id DESC LIMIT {limit}"
        ))
    }
}

fn rows<'f>(facts: &'f [Fact<'_>]) -> Vec<[&'f str; 3]> {
    facts
        .iter()
        .map(|fact| [fact.kind.key(), &fact.subject, &fact.object])
        .collect()
}
