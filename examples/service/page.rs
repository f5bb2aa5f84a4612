//! A page of the rows that a caller may see. The database filters, so every page but the last is full.

use sis::policy::{Dialect, Reach};
use sqlx::sqlite::{Sqlite, SqliteArguments, SqliteRow};

type Query<T> = sqlx::query::QueryAs<'static, Sqlite, T, SqliteArguments>;

#[derive(serde::Deserialize)]
pub struct Page {
    /// The last id of the page before.
    after: Option<String>,
    limit: Option<u32>,
}

impl Page {
    /// `scope` names the columns that hold the segments of a row's scope, outermost first.
    pub fn of<T>(self, select: &'static str, scope: &[&'static str], reach: &Reach) -> Query<T>
    where
        T: for<'r> sqlx::FromRow<'r, SqliteRow>,
    {
        let (visible, values) = reach.to_sql(Dialect::Sqlite, scope, 3);
        let sql = format!("{select} WHERE id > ?1 AND {visible} ORDER BY id LIMIT ?2");
        let query = sqlx::query_as(sqlx::AssertSqlSafe(sql))
            .bind(self.after.unwrap_or_default())
            .bind(self.limit.unwrap_or(20).clamp(1, 100));
        values.into_iter().fold(query, Query::bind)
    }
}
