//! The tables of the current format, whose scripts are in `../schema`.

use super::{Database, texts};
use crate::policy::{Error, ErrorKind};

pub(super) const CURRENT_FORMAT: usize = 4;

/// A store in a schema that is not on this user's search path.
pub(in crate::policy) struct OtherStore {
    /// Says where it is, and why this user does not see it.
    pub(in crate::policy) description: String,
    /// The connection itself sets the search path, as one that wants a store of its own would.
    pub(in crate::policy) is_avoided_on_purpose: bool,
}

impl Database {
    pub(in crate::policy) fn has_tables(&mut self) -> Result<bool, Error> {
        Ok(self.number(self.dialect.has_table, &["sis_schema"])? > 0)
    }

    pub(in crate::policy) fn require_tables(&mut self) -> Result<(), Error> {
        if self.has_tables()? {
            return Ok(());
        }
        Err(Error::new(match self.store_off_the_search_path()? {
            Some(other) => format!("no policy was found: {}", other.description),
            None => "the database holds no policy".to_owned(),
        }))
    }

    /// For a user who sees no store: says where the database has one, if it has.
    fn store_off_the_search_path(&mut self) -> Result<Option<OtherStore>, Error> {
        let stores = self.collect(self.dialect.schemas_with_a_store, &[], |cells| {
            Ok(OtherStore {
                description: format!(
                    "the schema `{}` holds a policy, but is not on this user's `search_path`, or \
                     the user lacks USAGE on it",
                    cells.text(0)?
                ),
                is_avoided_on_purpose: cells.number(1)? > 0,
            })
        })?;
        Ok(stores.into_iter().next())
    }

    /// Every transaction starts with this, so it also checks that no row is hidden.
    pub(in crate::policy) fn require_current_format(&mut self) -> Result<(), Error> {
        match self.format()? {
            CURRENT_FORMAT => Ok(()),
            found => Err(Error::new(format!(
                "the database is of format {found}, and this release needs {CURRENT_FORMAT}; stop \
                 the programs of earlier releases, then run `sis migrate`"
            ))
            .with_kind(ErrorKind::NeedsMigration)),
        }
    }

    pub(in crate::policy) fn needs_migration(&mut self) -> Result<bool, Error> {
        Ok(self.format()? < CURRENT_FORMAT)
    }

    /// The current format or an earlier one, from 1.
    pub(super) fn format(&mut self) -> Result<usize, Error> {
        let tables = "sis_rules sis_schema sis_changes sis_methods sis_published";
        self.require_all_rows_visible(tables)?;
        // A dump restored into existing tables leaves a second row, and the newer columns stay.
        let found = self.number("SELECT coalesce(max(version), 0) FROM sis_schema", &[])?;
        match usize::try_from(found) {
            Ok(0) | Err(_) => Err(Error::new("sis_schema holds no version")),
            Ok(found @ ..=CURRENT_FORMAT) => Ok(found),
            Ok(_) => Err(Error::new(format!(
                "the schema is version {found}, newer than this release's {CURRENT_FORMAT}; \
                 upgrade `sis`"
            ))
            .with_kind(ErrorKind::NewerSchema)),
        }
    }

    /// Says who may write which tables, of the roles that stand for everyone.
    pub(in crate::policy) fn public_writers(&mut self) -> Result<Vec<String>, Error> {
        self.collect(self.dialect.public_writers, &[], |cells| {
            let [role, tables] = texts(cells)?;
            Ok(format!(
                "`{role}` may write {tables}; take that right away, as with \
                 `REVOKE INSERT, UPDATE, DELETE, TRUNCATE, TRIGGER ON {tables} FROM {role}`"
            ))
        })
    }

    /// If that makes a second store in the database, it says where the first is. Like the functions
    /// below, it needs a writing transaction.
    pub(in crate::policy) fn create_if_missing(&mut self) -> Result<Option<OtherStore>, Error> {
        if self.has_tables()? {
            return Ok(None);
        }
        let other = self.store_off_the_search_path()?;
        self.execute(self.dialect.tables)?;
        self.execute(self.dialect.guards)?;
        Ok(other)
    }

    pub(super) fn needs_repair(&mut self) -> Result<bool, Error> {
        Ok(self.number(self.dialect.needs_repair, &[])? > 0)
    }

    /// Mends what a restore left wrong, if this user can. A failure is ignored, since the caller's
    /// work may succeed anyway, and reports its own error if not.
    pub(in crate::policy) fn repair(&mut self) -> Result<(), Error> {
        if !self.needs_repair()? {
            return Ok(());
        }
        self.attempt(|database| database.execute(database.dialect.repair))
    }
}
