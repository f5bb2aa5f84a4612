//! The schema's versions. The scripts are in `../schema`, and a released one never changes.

use std::fmt;

use super::Database;
use super::connection::DialectSql;
use crate::policy::rules::Kind;
use crate::policy::{Error, ErrorKind};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::policy) enum Version {
    One,
    /// Adds scopes, the change log, and the indexes by which an edit reads only what it needs.
    Two,
    /// Adds the end of a user's role, and denials of a permission.
    Three,
}

impl Version {
    pub(in crate::policy) const NEWEST: Self = Self::Three;
    const ALL: [Self; 3] = [Self::One, Self::Two, Self::Three];

    pub(in crate::policy) fn number(self) -> u32 {
        match self {
            Self::One => 1,
            Self::Two => 2,
            Self::Three => 3,
        }
    }

    /// The two scripts that make this version from the one before.
    fn scripts(self, dialect: &DialectSql) -> [&'static str; 2] {
        match self {
            Self::One => [dialect.version_1, dialect.repair],
            Self::Two => [dialect.version_2_tables, dialect.version_2_guards],
            Self::Three => [dialect.version_3_tables, dialect.version_3_guards],
        }
    }

    /// What to select for a `Row`.
    pub(super) fn row_columns(self) -> &'static str {
        match self {
            Self::One => "kind, subject, object, '/', ''",
            Self::Two => "kind, subject, object, scope, ''",
            Self::Three => "kind, subject, object, scope, until",
        }
    }

    /// The columns that hold a `Row`: the key, and any that can change under it.
    pub(super) fn stored_columns(self) -> &'static str {
        match self {
            Self::One | Self::Two => self.key(),
            Self::Three => "subject, scope, kind, object, until",
        }
    }

    /// What a row has that this version cannot hold, if anything.
    pub(in crate::policy) fn lacks(self, row: &super::Row) -> Option<&'static str> {
        if self < Self::Two && (row.path() != super::Row::ROOT || row.is(Kind::Group)) {
            Some("scopes or groups")
        } else if self < Self::Three && !row.end_text().is_empty() {
            Some("a role that ends")
        } else if self < Self::Three && row.is(Kind::Deny) && !row.object().contains("::") {
            Some("a denial of a permission")
        } else {
            None
        }
    }

    /// The primary key of `sis_rules`.
    pub(super) fn key(self) -> &'static str {
        match self {
            Self::One => "kind, subject, object",
            Self::Two | Self::Three => "subject, scope, kind, object",
        }
    }

    /// The values of [`key`](Self::key).
    pub(super) fn key_of(self, row: &super::Row) -> impl Iterator<Item = &str> {
        let (kind, subject, object) = (row.kind(), row.subject(), row.object());
        match self {
            Self::One => [kind, subject, object, ""].into_iter().take(3),
            Self::Two | Self::Three => [subject, row.path(), kind, object].into_iter().take(4),
        }
    }
}

/// A store in a schema that is not on this user's search path.
pub(in crate::policy) struct OtherStore {
    schema: String,
    /// The connection itself sets the search path, as one that wants a store of its own would.
    pub(in crate::policy) is_avoided_on_purpose: bool,
}

impl fmt::Display for OtherStore {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "the schema `{}` holds a policy, but is not on this user's `search_path`, or the user \
             lacks USAGE on it",
            self.schema
        )
    }
}

impl Database {
    pub(in crate::policy) fn has_tables(&mut self) -> Result<bool, Error> {
        self.has_table("sis_schema")
    }

    pub(super) fn has_table(&mut self, name: &str) -> Result<bool, Error> {
        Ok(self.number(self.0.dialect().has_table, &[name])? > 0)
    }

    pub(in crate::policy) fn require_tables(&mut self) -> Result<(), Error> {
        if self.has_tables()? {
            return Ok(());
        }
        Err(Error::new(match self.store_off_the_search_path()? {
            Some(other) => format!("no policy was found: {other}"),
            None => "the database holds no policy".to_owned(),
        }))
    }

    /// For a user who sees no store: says where the database has one, if it has.
    fn store_off_the_search_path(&mut self) -> Result<Option<OtherStore>, Error> {
        let Some(sql) = self.0.dialect().schemas_with_a_store else {
            return Ok(None);
        };
        let stores = self.collect(sql, &[], |cells| {
            Ok(OtherStore {
                schema: cells.text(0)?.into(),
                is_avoided_on_purpose: cells.number(1)? > 0,
            })
        })?;
        Ok(stores.into_iter().next())
    }

    /// Every transaction starts with this, so it also checks that no row is hidden.
    pub(in crate::policy) fn version(&mut self) -> Result<Version, Error> {
        self.require_all_rows_visible(
            "sis_rules sis_schema sis_changes sis_methods sis_published",
        )?;
        // A dump restored into existing tables leaves a second row, and the newer columns stay.
        match self.number("SELECT coalesce(max(version), 0) FROM sis_schema", &[])? {
            ..=0 => Err(Error::new("sis_schema holds no version")),
            1 => Ok(Version::One),
            2 => Ok(Version::Two),
            3 => Ok(Version::Three),
            found => Err(Error::new(format!(
                "the schema is version {found}, newer than this release's {}; upgrade `sis`",
                Version::NEWEST.number()
            ))
            .with_kind(ErrorKind::NewerSchema)),
        }
    }

    /// If that makes a second store in the database, it says where the first is. Like the functions
    /// below, it needs a writing transaction.
    pub(in crate::policy) fn create_if_missing(&mut self) -> Result<Option<OtherStore>, Error> {
        if self.has_tables()? {
            return Ok(None);
        }
        let other = self.store_off_the_search_path()?;
        // The log stays empty, so that a dump's entries can be restored into it.
        for version in Version::ALL {
            self.upgrade_to(version)?;
        }
        Ok(other)
    }

    /// Keeps what the owner has added to the tables, or fails.
    pub(in crate::policy) fn migrate(&mut self) -> Result<(), Error> {
        let (dialect, found) = (self.0.dialect(), self.version()?);
        let (done, due): (Vec<_>, Vec<_>) = Version::ALL.iter().partition(|one| **one <= found);
        let scripts = |version: &Version| version.scripts(dialect);
        let scripts: Vec<_> = done.iter().flat_map(scripts).collect();
        self.prepare_for(super::MAX_ROWS)?;
        self.0.execute(dialect.repair)?;
        self.0.before_migration(&scripts)?;
        for version in due {
            self.upgrade_to(version)?;
        }
        self.0.after_migration()?;
        if self.version()? != Version::NEWEST {
            return Err(self.ignored_write("sis_schema", "the new version was not recorded"));
        }
        // An entry for followers to start from, so that the first edit costs them no full read.
        self.0.execute(
            "INSERT INTO sis_changes (id, action)
             SELECT coalesce(max(id), 0) + 1, 'reset' FROM sis_changes",
        )
    }

    /// From the version just before it.
    fn upgrade_to(&mut self, version: Version) -> Result<(), Error> {
        let [tables, guards] = version.scripts(self.0.dialect());
        self.0.execute_slow(tables)?;
        if version == Version::Two {
            let mut rows = self.all_rows(version)?;
            rows.retain(super::lookup::has_keys);
            self.store_keys(&rows)?;
        }
        self.0.execute(guards)
    }

    pub(super) fn needs_repair(&mut self) -> Result<bool, Error> {
        Ok(self.number(self.0.dialect().needs_repair, &[])? > 0)
    }

    /// Mends what version 1 or a restore left wrong, if this user can. A failure is ignored,
    /// since the caller's work may succeed anyway, and reports its own error if not.
    pub(in crate::policy) fn repair(&mut self) -> Result<(), Error> {
        if !self.needs_repair()? {
            return Ok(());
        }
        self.0.execute("SAVEPOINT sis_repair")?;
        self.0
            .execute(self.0.dialect().repair)
            .or_else(|_| self.0.execute("ROLLBACK TO sis_repair"))
    }
}
