use super::{Backend, Decide, Fact, HistoryRow, Snapshot};
use crate::policy::Error;
use crate::policy::store::database::{Database, RULES, Table};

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

    fn update(&mut self, decide: Decide<'_>) -> Result<(), Error> {
        self.transaction(|database| {
            let Some((diff, history)) = decide(&database.snapshot()?)? else {
                return Ok(());
            };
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
