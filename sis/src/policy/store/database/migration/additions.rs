//! Carries what the owner of an SQLite database has added to our tables through a migration.
//!
//! From format 1, `sis_rules` is dropped and created again, which loses added columns, indexes and
//! triggers. They are put back afterwards. If one cannot be, or if a new column breaks a view or a
//! trigger, the migration fails and is rolled back.

use rusqlite::Connection;

use super::definitions;
use crate::policy::Error;
use crate::policy::store::sqlite::failure;

const TABLE: &str = "sis_rules";
/// The table's columns in format 1, which are also its key.
const OUR_COLUMNS: [&str; 3] = ["kind", "subject", "object"];
const OUR_DEFINITIONS: [&str; 4] = [
    "kind TEXT",
    "subject TEXT",
    "object TEXT",
    "PRIMARY KEY (kind, subject, object)",
];
/// Holds the key and the added columns of each row.
const COPY: &str = "temp.sis_saved";

pub(super) struct Additions {
    columns: Vec<Column>,
    /// The name and the `CREATE` statement of each index and trigger.
    objects: Vec<[String; 2]>,
    /// Statements that use every trigger and view, and compiled before the migration.
    probes: Vec<Probe>,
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
    /// Call it in the migration's transaction.
    pub(super) fn save(database: &Connection, rebuilds_the_rules: bool) -> Result<Self, Error> {
        const OBJECTS: &str = "SELECT name, sql FROM sqlite_schema WHERE sql IS NOT NULL
            AND type IN ('index', 'trigger') AND tbl_name = ?1 COLLATE NOCASE ORDER BY rowid";
        let mut additions = Self {
            columns: Vec::new(),
            objects: Vec::new(),
            probes: probes(database)?,
        };
        let works = |probe: &Probe| database.prepare(&probe.sql).is_ok();
        additions.probes.retain(works);
        if rebuilds_the_rules {
            additions.columns = added_columns(database)?;
            additions.objects = select(database, OBJECTS, &[TABLE])?;
            additions.save_values(database)?;
        }
        Ok(additions)
    }

    pub(super) fn restore(self, database: &Connection) -> Result<(), Error> {
        for Column {
            name, definition, ..
        } in &self.columns
        {
            let lost = |error| cannot_keep(&format!("the column `{name}` of {TABLE} ({error})"));
            let sql = format!("ALTER TABLE {TABLE} ADD {definition}");
            database.execute_batch(&sql).map_err(lost)?;
        }
        self.restore_values(database)?;
        // After the columns, so that putting their values back fires none of these triggers.
        for [name, sql] in &self.objects {
            let lost = |error| cannot_keep(&format!("`{name}` ({error})"));
            database.execute_batch(sql).map_err(lost)?;
        }
        for Probe { description, sql } in &self.probes {
            let broken = |error| cannot_keep(&format!("{description} working ({error})"));
            database.prepare(sql).map_err(broken)?;
        }
        Ok(())
    }

    /// The quoted names of the added columns that hold values of their own.
    fn stored_columns(&self) -> Vec<String> {
        let stored = self.columns.iter().filter(|column| !column.is_generated);
        stored.map(|column| quoted(&column.name)).collect()
    }

    fn save_values(&self, database: &Connection) -> Result<(), Error> {
        let stored = self.stored_columns();
        if stored.is_empty() {
            return Ok(());
        }
        // `+` gives the copy's column no affinity, so that no value is converted.
        let stored = stored.iter().map(|name| format!("+{name} AS {name}"));
        let stored = stored.collect::<Vec<_>>().join(", ");
        let key = OUR_COLUMNS.join(", ");
        let sql = format!("CREATE TABLE {COPY} AS SELECT {key}, {stored} FROM {TABLE}");
        execute(database, &sql)
    }

    fn restore_values(&self, database: &Connection) -> Result<(), Error> {
        let stored = self.stored_columns();
        if stored.is_empty() {
            return Ok(());
        }
        let targets = stored.join(", ");
        let values: Vec<_> = stored.iter().map(|name| format!("saved.{name}")).collect();
        let values = values.join(", ");
        let same_key = OUR_COLUMNS.map(|name| format!("{TABLE}.{name} = saved.{name}"));
        let same_key = same_key.join(" AND ");
        let sql = format!(
            "UPDATE {TABLE} SET ({targets}) = ({values}) FROM {COPY} saved WHERE {same_key};
             DROP TABLE {COPY}"
        );
        let lost = |error| cannot_keep(&format!("the values of {targets} in {TABLE} ({error})"));
        database.execute_batch(&sql).map_err(lost)
    }
}

/// Fails if the table has something that rebuilding it would lose for good.
fn added_columns(database: &Connection) -> Result<Vec<Column>, Error> {
    const REFERRERS: &str = "SELECT t.name FROM sqlite_schema t, pragma_foreign_key_list(t.name) k
        WHERE t.type = 'table' AND k.\"table\" = ?1 COLLATE NOCASE";
    if let Some([table]) = select(database, REFERRERS, &[TABLE])?.pop() {
        return Err(cannot_keep(&format!(
            "the foreign key from `{table}` to {TABLE}"
        )));
    }
    let (columns, constraints) = columns_and_constraints(database)?;
    let is_ours = |column: &Column| OUR_COLUMNS.contains(&&*column.name);
    let (ours, added): (Vec<_>, Vec<_>) = columns.into_iter().partition(is_ours);
    let is_altered = |found: &&String| {
        let mut originals = OUR_DEFINITIONS.iter();
        !originals.any(|original| definitions::are_same(original, found))
    };
    let ours = ours.iter().map(|column| &column.definition);
    match ours.chain(&constraints).find(is_altered) {
        Some(definition) => Err(cannot_keep(&format!("`{definition}` in {TABLE}"))),
        None => Ok(added),
    }
}

/// The table's definitions start with its columns, in their order.
fn columns_and_constraints(database: &Connection) -> Result<(Vec<Column>, Vec<String>), Error> {
    const CREATE: &str = "SELECT sql FROM sqlite_schema WHERE type = 'table' AND name = ?1";
    const COLUMNS: &str = "SELECT name, CAST(hidden AS TEXT) FROM pragma_table_xinfo(?1)";
    let create = select::<1>(database, CREATE, &[TABLE])?.concat().concat();
    let mut definitions = definitions::split(&create).into_iter();
    let columns = select(database, COLUMNS, &[TABLE])?.into_iter();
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
