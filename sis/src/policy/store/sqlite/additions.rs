//! Carries what a database's owner has added to our tables through a migration.
//!
//! SQLite makes most changes to a table by dropping it and creating it again, which loses added
//! columns, indexes and triggers. They are found by comparing the database with an empty one of the
//! same version, and put back afterwards. If one cannot be, the migration fails and is rolled back.
//! A migration's scripts need do nothing for this.

use rusqlite::Connection;

use super::{definitions, failure};
use crate::policy::Error;

pub(super) struct Additions {
    tables: Vec<Table>,
    /// Statements that use every trigger and view, and compiled before the migration.
    probes: Vec<Probe>,
}

/// One of our tables, and what the owner has added to it.
struct Table {
    name: String,
    /// Empty if it has no primary key.
    key: Vec<String>,
    columns: Vec<Column>,
    /// The name and the `CREATE` statement of each index and trigger.
    objects: Vec<[String; 2]>,
    /// Describes what would be lost for good if the table were rebuilt.
    obstacle: Option<String>,
}

struct Column {
    name: String,
    definition: String,
    is_generated: bool,
}

struct Probe {
    description: String,
    sql: String,
}

impl Additions {
    /// `scripts` make an empty database of this one's version. Call it in the migration's transaction.
    pub(super) fn save(database: &Connection, scripts: &[&str]) -> Result<Self, Error> {
        const TABLES: &str = "SELECT name FROM sqlite_schema WHERE type = 'table'";
        let pristine = Connection::open_in_memory().map_err(failure)?;
        for script in scripts {
            execute(&pristine, script)?;
        }
        // A foreign key is then reported by name, and does not just fail a `DROP TABLE`.
        execute(database, "PRAGMA defer_foreign_keys = ON")?;
        let mut probes = probes(database)?;
        probes.retain(|probe| database.prepare(&probe.sql).is_ok());
        let mut tables = Vec::new();
        for [name] in select(&pristine, TABLES, &[])? {
            if has_object(database, &name)? {
                let table = Table::inspect(database, &pristine, name)?;
                table.save(database)?;
                tables.push(table);
            }
        }
        Ok(Self { tables, probes })
    }

    pub(super) fn restore(self, database: &Connection) -> Result<(), Error> {
        for table in &self.tables {
            if has_object(database, &table.marker())? {
                execute(database, &format!("DROP TRIGGER {}", table.marker()))?;
            } else {
                table.restore_columns(database)?;
            }
            let copy = table.copy();
            execute(database, &format!("DROP TABLE IF EXISTS {copy}"))?;
        }
        // After the columns, so that putting their values back fires none of these triggers.
        for [name, sql] in self.tables.iter().flat_map(|table| &table.objects) {
            let lost = |error| cannot_keep(&format!("`{name}` ({error})"));
            database.execute_batch(sql).map_err(lost)?;
        }
        for Probe { description, sql } in &self.probes {
            let broken = |error| cannot_keep(&format!("{description} working ({error})"));
            database.prepare(sql).map_err(broken)?;
        }
        Ok(())
    }
}

impl Table {
    fn inspect(database: &Connection, pristine: &Connection, name: String) -> Result<Self, Error> {
        const KEY: &str = "SELECT name FROM pragma_table_info(?1) WHERE pk > 0";
        const OBJECTS: &str = "SELECT name, sql FROM sqlite_schema WHERE sql IS NOT NULL
            AND type IN ('index', 'trigger') AND tbl_name = ?1 COLLATE NOCASE ORDER BY rowid";
        const REFERRERS: &str =
            "SELECT t.name FROM sqlite_schema t, pragma_foreign_key_list(t.name) k
            WHERE t.type = 'table' AND k.\"table\" = ?1 COLLATE NOCASE";

        let (our_columns, our_constraints) = columns_and_constraints(pristine, &name)?;
        let (columns, constraints) = columns_and_constraints(database, &name)?;
        let is_ours = |column: &Column| our_columns.iter().any(|ours| ours.name == column.name);
        let (shared, columns): (Vec<_>, Vec<_>) = columns.into_iter().partition(is_ours);

        let ours = our_columns.iter().map(|column| &column.definition);
        let ours: Vec<_> = ours.chain(&our_constraints).collect();
        let shared = shared.iter().map(|column| &column.definition);
        let altered = (shared.chain(&constraints))
            .find(|found| !ours.iter().any(|ours| definitions::are_same(ours, found)))
            .map(|definition| format!("`{definition}` in {name}"));
        let referrer = select(database, REFERRERS, &[&name])?.pop();
        let referrer = referrer.map(|[table]| format!("the foreign key from `{table}` to {name}"));

        let our_objects: Vec<[String; 2]> = select(pristine, OBJECTS, &[&name])?;
        let mut objects = select(database, OBJECTS, &[&name])?;
        objects.retain(|[found, _]| our_objects.iter().all(|[ours, _]| ours != found));
        Ok(Self {
            key: select::<1>(pristine, KEY, &[&name])?.concat(),
            name,
            columns,
            objects,
            obstacle: altered.or(referrer),
        })
    }

    /// A trigger that does nothing. If it is gone after the migration, the table was rebuilt.
    fn marker(&self) -> String {
        format!("sis_marker_{}", self.name)
    }

    /// Holds the key and the added columns of each row.
    fn copy(&self) -> String {
        format!("temp.sis_saved_{}", self.name)
    }

    /// The quoted names of the added columns that hold values of their own.
    fn stored_columns(&self) -> Vec<String> {
        let stored = self.columns.iter().filter(|column| !column.is_generated);
        stored.map(|column| quoted(&column.name)).collect()
    }

    fn save(&self, database: &Connection) -> Result<(), Error> {
        const DROP: &str = "SELECT printf('DROP %s \"%w\"', type, name) FROM sqlite_schema
            WHERE name = ?1 AND tbl_name = ?2 COLLATE NOCASE AND type <> 'table'";
        let (table, marker, copy) = (&self.name, self.marker(), self.copy());
        // Dropped even if the table stays, so that the migration's own writes fire no trigger.
        for [name, _] in &self.objects {
            for [drop] in select(database, DROP, &[name, table])? {
                execute(database, &drop)?;
            }
        }
        let sql =
            format!("CREATE TRIGGER {marker} AFTER DELETE ON {table} WHEN 0 BEGIN SELECT 1; END");
        execute(database, &sql)?;
        let stored = self.stored_columns();
        if stored.is_empty() {
            return Ok(());
        }
        // `+` gives the copy's column no affinity, so that no value is converted.
        let stored = stored.iter().map(|name| format!("+{name} AS {name}"));
        let columns: Vec<_> = self.key.iter().cloned().chain(stored).collect();
        let columns = columns.join(", ");
        let sql = format!("CREATE TABLE {copy} AS SELECT {columns} FROM {table}");
        execute(database, &sql)
    }

    fn restore_columns(&self, database: &Connection) -> Result<(), Error> {
        if let Some(obstacle) = &self.obstacle {
            return Err(cannot_keep(obstacle));
        }
        let (table, copy) = (&self.name, self.copy());
        for column in &self.columns {
            let Column {
                name, definition, ..
            } = column;
            let lost = |error| cannot_keep(&format!("the column `{name}` of {table} ({error})"));
            let sql = format!("ALTER TABLE {table} ADD {definition}");
            database.execute_batch(&sql).map_err(lost)?;
        }
        let stored = self.stored_columns();
        if stored.is_empty() {
            return Ok(());
        }
        let list = |table: &str, columns: &[String]| {
            let columns = columns.iter().map(|column| format!("{table}.{column}"));
            columns.collect::<Vec<_>>().join(", ")
        };
        let (targets, values) = (stored.join(", "), list("saved", &stored));
        let (new_key, old_key) = (list(table, &self.key), list("saved", &self.key));
        let lost = |why: &str| cannot_keep(&format!("the values of {targets} in {table} ({why})"));
        if self.key.is_empty() {
            return Err(lost("its rows have no key"));
        }
        let sql = format!(
            "UPDATE {table} SET ({targets}) = ({values}) FROM {copy} saved WHERE ({new_key}) = ({old_key})"
        );
        let restored = database.execute(&sql, []);
        let restored = restored.map_err(|error| lost(&error.to_string()))?;
        let count = format!("SELECT CAST(count(*) AS TEXT) FROM {copy}");
        if select(database, &count, &[])? != [[restored.to_string()]] {
            return Err(lost("some of its rows would be gone"));
        }
        Ok(())
    }
}

/// A table's definitions start with its columns, in their order.
fn columns_and_constraints(
    database: &Connection,
    table: &str,
) -> Result<(Vec<Column>, Vec<String>), Error> {
    const CREATE: &str = "SELECT sql FROM sqlite_schema WHERE type = 'table' AND name = ?1";
    const COLUMNS: &str = "SELECT name, CAST(hidden AS TEXT) FROM pragma_table_xinfo(?1)";
    let create = select::<1>(database, CREATE, &[table])?.concat().concat();
    let mut definitions = definitions::split(&create).into_iter();
    let columns = select(database, COLUMNS, &[table])?.into_iter();
    let columns = columns.zip(&mut definitions);
    let columns = columns.map(|([name, hidden], definition)| Column {
        name,
        definition,
        is_generated: hidden != "0",
    });
    Ok((columns.collect(), definitions.collect()))
}

/// SQLite checks a trigger's or a view's body only as it compiles a statement that uses it. One
/// that a new column has broken would otherwise be found by the next revocation.
fn probes(database: &Connection) -> Result<Vec<Probe>, Error> {
    const VIEWS: &str = "SELECT name FROM sqlite_schema WHERE type = 'view'";
    const TRIGGERED: &str = "SELECT DISTINCT tbl_name FROM sqlite_schema WHERE type = 'trigger'";
    const SET_ALL: &str = "SELECT coalesce(group_concat(printf('\"%w\" = NULL', name)), '')
        FROM pragma_table_info(?1)";
    let mut probes = Vec::new();
    for [view] in select(database, VIEWS, &[])? {
        probes.push(Probe {
            description: format!("the view `{view}`"),
            sql: format!("SELECT * FROM {}", quoted(&view)),
        });
    }
    for [name] in select(database, TRIGGERED, &[])? {
        // This fails for a view that is broken already.
        let set_all = select::<1>(database, SET_ALL, &[&name]).unwrap_or_default();
        let (table, set_all) = (quoted(&name), set_all.concat().concat());
        let statements = [
            format!("INSERT INTO {table} DEFAULT VALUES"),
            format!("UPDATE {table} SET {set_all}"),
            format!("DELETE FROM {table}"),
        ];
        let description = format!("the triggers on `{name}`");
        probes.extend(statements.map(|sql| Probe {
            description: description.clone(),
            sql,
        }));
    }
    Ok(probes)
}

fn cannot_keep(what: &str) -> Error {
    Error::new(format!(
        "the migration cannot keep {what}, and has changed nothing; remove that, migrate, and add it again"
    ))
}

fn has_object(database: &Connection, name: &str) -> Result<bool, Error> {
    let sql = "SELECT name FROM sqlite_schema WHERE name = ?1";
    Ok(!select::<1>(database, sql, &[name])?.is_empty())
}

fn quoted(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "\"\""))
}

fn execute(database: &Connection, script: &str) -> Result<(), Error> {
    database.execute_batch(script).map_err(failure)
}

/// The rows of a query whose `N` columns are all text.
fn select<const N: usize>(
    database: &Connection,
    sql: &str,
    parameters: &[&str],
) -> Result<Vec<[String; N]>, Error> {
    let mut statement = database.prepare(sql).map_err(failure)?;
    let rows = statement.query_map(rusqlite::params_from_iter(parameters), |row| {
        let mut texts = [const { String::new() }; N];
        for (column, text) in texts.iter_mut().enumerate() {
            *text = row.get(column)?;
        }
        Ok(texts)
    });
    rows.and_then(Iterator::collect).map_err(failure)
}
