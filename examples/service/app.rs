//! The two stores: the service's data, and the policy, which alone says who belongs where.

use sis::policy::Policy;
use sis::policy::admin::{Change, Edit, Editor};
use sqlx::sqlite::{SqliteConnectOptions, SqliteJournalMode, SqlitePool};

use crate::error::Result;

const SCHEMA: &str = "
    CREATE TABLE IF NOT EXISTS organisations (id TEXT PRIMARY KEY, name TEXT NOT NULL UNIQUE) STRICT;
    CREATE TABLE IF NOT EXISTS documents (
        org TEXT REFERENCES organisations, id TEXT, title TEXT NOT NULL, body TEXT NOT NULL,
        PRIMARY KEY (org, id)
    ) STRICT";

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

    /// An editor's calls block, so the runtime moves its other tasks off this thread.
    pub fn apply(&self, edit: &Edit) -> Result<Change> {
        let change = tokio::task::block_in_place(|| self.editor.apply(edit))?;
        for (verb, rows) in [("removed", change.removed()), ("added", change.added())] {
            for row in rows {
                tracing::info!(target: "sis::audit::changes", "{verb} {row}");
            }
        }
        Ok(change)
    }
}
