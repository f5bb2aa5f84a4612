//! API tokens. One acts as its owner does at that moment, but only within its rules.

use sha2::{Digest, Sha256};
use sqlx::SqlitePool;

use crate::error::{Result, UNAUTHENTICATED};

/// The token's owner, and its rules.
pub async fn look_up(db: &SqlitePool, secret: &str) -> Result<(String, Vec<String>)> {
    let select = sqlx::query_as("SELECT owner, rules FROM tokens WHERE hash = ?");
    let token = select.bind(hash(secret)).fetch_optional(db).await?;
    let (owner, rules): (String, String) = token.ok_or(UNAUTHENTICATED)?;
    Ok((owner, rules.split(' ').map(str::to_owned).collect()))
}

/// Only this is stored, so a copy of the database signs no one in.
fn hash(secret: &str) -> Vec<u8> {
    Sha256::digest(secret).to_vec()
}

#[sis::secured(name = "Tokens", caller = cx.session, manage = [create, revoke])]
pub mod handlers {
    use axum::{Json, extract::Path, http::StatusCode};
    use serde_json::{Value, json};
    use uuid::Uuid;

    use super::hash;
    use crate::error::{Result, found};
    use crate::request::Context;

    /// A token may not make another, which could have wider rules than its own.
    #[secured(require = |_| !cx.is_token)]
    pub async fn create(
        cx: Context,
        rules: Json<Vec<String>>,
    ) -> Result<(StatusCode, Json<Value>)> {
        let (id, secret) = (Uuid::now_v7().to_string(), Uuid::new_v4().to_string());
        let insert = sqlx::query("INSERT INTO tokens VALUES (?, ?, ?, ?)");
        let insert = insert.bind(&id).bind(hash(&secret)).bind(cx.session.user());
        insert.bind(rules.join(" ")).execute(&cx.app.db).await?;
        Ok((
            StatusCode::CREATED,
            Json(json!({ "id": id, "secret": secret })),
        ))
    }

    pub async fn revoke(cx: Context, Path(id): Path<String>) -> Result<StatusCode> {
        let delete = sqlx::query("DELETE FROM tokens WHERE id = ? AND owner = ?");
        let delete = delete.bind(id).bind(cx.session.user());
        found(delete.execute(&cx.app.db).await?.rows_affected() > 0)
    }
}
