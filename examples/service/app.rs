//! The two stores: the service's data, and the policy, which alone says who belongs where.

use sis::policy::Policy;
use sis::policy::admin::{self, Editor};
use sqlx::sqlite::{SqliteConnectOptions, SqliteJournalMode, SqlitePool};

use crate::error::Result;

const SCHEMA: &str = "
    CREATE TABLE IF NOT EXISTS organisations (id TEXT PRIMARY KEY, name TEXT NOT NULL UNIQUE) STRICT;
    CREATE TABLE IF NOT EXISTS documents (
        org TEXT REFERENCES organisations, id TEXT, title TEXT NOT NULL, body TEXT NOT NULL,
        PRIMARY KEY (org, id)
    ) STRICT;
    CREATE TABLE IF NOT EXISTS tokens (
        id TEXT PRIMARY KEY, hash BLOB NOT NULL UNIQUE, owner TEXT NOT NULL, rules TEXT NOT NULL
    ) STRICT;
    CREATE INDEX IF NOT EXISTS tokens_by_owner ON tokens (owner)";

#[derive(Clone)]
pub struct App {
    pub db: SqlitePool,
    pub policy: Policy,
    pub editor: Editor,
}

impl App {
    pub async fn open(policy: Policy, database: &str) -> Result<Self> {
        let options: SqliteConnectOptions = database.parse()?;
        let options = options.journal_mode(SqliteJournalMode::Wal);
        let db = SqlitePool::connect_with(options.create_if_missing(true)).await?;
        sqlx::raw_sql(SCHEMA).execute(&db).await?;
        let editor = policy.editor()?;
        Ok(Self { db, policy, editor })
    }

    /// An editor's questions block, so they get a thread of their own.
    pub async fn ask<T: Send + 'static>(
        &self,
        question: impl FnOnce(&Editor) -> std::result::Result<T, admin::Error> + Send + 'static,
    ) -> Result<T> {
        let editor = self.editor.clone();
        Ok(tokio::task::spawn_blocking(move || question(&editor)).await??)
    }
}
