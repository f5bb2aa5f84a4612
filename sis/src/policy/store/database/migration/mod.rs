//! Takes a database of any released format to the current one. Nothing else knows the old shapes.
//!
//! Each script changes the tables of one format into those of the next. The last also drops the old
//! triggers and constraints, which are then made as in a new database.

#[cfg(feature = "sqlite")]
mod additions;
#[cfg(feature = "sqlite")]
mod definitions;

use super::schema::CURRENT_FORMAT;
use super::{Database, MAX_ROWS, lookup};
use crate::policy::Error;

/// To formats 2, 3 and 4.
type Steps = [&'static str; 3];

#[cfg(feature = "sqlite")]
const SQLITE: Steps = [
    include_str!("sqlite_2.sql"),
    include_str!("sqlite_3.sql"),
    include_str!("sqlite_4.sql"),
];
const POSTGRES: Steps = [
    include_str!("postgres_2.sql"),
    include_str!("postgres_3.sql"),
    include_str!("postgres_4.sql"),
];

impl Database {
    /// Returns whether there was anything to do. It needs a writing transaction, and keeps what the
    /// owner has added to the tables, or fails.
    pub(in crate::policy) fn migrate(&mut self) -> Result<bool, Error> {
        let found = self.format()?;
        if found == CURRENT_FORMAT {
            return self.repair().map(|()| false);
        }
        self.prepare_for(MAX_ROWS)?;
        self.change_shape(found)?;
        // The entry is for followers to start from, so that the first edit costs them no full read.
        self.connection.execute_slow(&format!(
            "UPDATE sis_schema SET version = {CURRENT_FORMAT}, size = (SELECT count(*) FROM sis_rules);
             INSERT INTO sis_changes (id, action) SELECT coalesce(max(id), 0) + 1, 'reset' FROM sis_changes"
        ))?;
        if self.format()? != CURRENT_FORMAT {
            return Err(self.ignored_write("sis_schema", "the new format was not recorded"));
        }
        Ok(true)
    }

    fn change_shape(&mut self, found: usize) -> Result<(), Error> {
        #[cfg(feature = "sqlite")]
        if !self.is_remote() {
            let rebuilds_the_rules = found == 1;
            let additions = self.save_additions(rebuilds_the_rules)?;
            self.run_steps(SQLITE, found)?;
            return additions.iter().try_for_each(|one| self.restore(one));
        }
        self.connection
            .execute_slow(include_str!("postgres_start.sql"))?;
        self.run_steps(POSTGRES, found)?;
        self.execute(include_str!("postgres_finish.sql"))
    }

    fn run_steps(&mut self, steps: Steps, found: usize) -> Result<(), Error> {
        for script in &steps[found - 1..] {
            self.connection.execute_slow(script)?;
        }
        // Format 1 has no look-alike keys. The guards would refuse to give them to a bad row.
        if found == 1 {
            let mut rows = self.all_rows()?;
            rows.retain(|row| lookup::keys_of(row) != [None, None]);
            self.store_keys(&rows)?;
        }
        self.execute(self.dialect.guards)
    }
}
