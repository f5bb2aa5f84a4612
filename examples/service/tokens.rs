//! API tokens. One acts as its owner does at that moment, but only within its rules.

use axum::{Json, extract::Path, http::StatusCode};
use serde_json::{Value, json};
use sha2::{Digest, Sha256};
use sis::secured;
use sqlx::SqlitePool;
use uuid::Uuid;

use crate::error::{Result, UNAUTHENTICATED, found};
use crate::request::Context;

/// A token may not make another, which could have wider rules than its own.
#[secured(Tokens.manage if !cx.is_token, caller = cx.session)]
pub async fn create(cx: Context, rules: Json<Vec<String>>) -> Result<(StatusCode, Json<Value>)> {
    let id = Uuid::now_v7().to_string();
    let secret = Uuid::new_v4().to_string();
    let insert = sqlx::query("INSERT INTO tokens VALUES (?, ?, ?, ?)");
    let insert = insert.bind(&id).bind(hash(&secret)).bind(cx.session.user());
    insert.bind(rules.join(" ")).execute(&cx.app.db).await?;
    let token = json!({ "id": id, "secret": secret });
    Ok((StatusCode::CREATED, Json(token)))
}

#[secured(Tokens.manage, caller = cx.session)]
pub async fn list(cx: Context) -> Result<Json<Value>> {
    let select = sqlx::query_as("SELECT id, rules FROM tokens WHERE owner = ? ORDER BY id");
    let rows: Vec<(String, String)> = select.bind(cx.session.user()).fetch_all(&cx.app.db).await?;
    let entry = |(id, rules): (_, String)| json!({ "id": id, "rules": split(&rules) });
    Ok(Json(rows.into_iter().map(entry).collect()))
}

#[secured(Tokens.manage, caller = cx.session)]
pub async fn revoke(cx: Context, Path(id): Path<String>) -> Result<StatusCode> {
    let delete = sqlx::query("DELETE FROM tokens WHERE id = ? AND owner = ?");
    let delete = delete.bind(id).bind(cx.session.user());
    found(delete.execute(&cx.app.db).await?.rows_affected() > 0)
}

/// The token's owner, and its rules.
pub async fn look_up(db: &SqlitePool, secret: &str) -> Result<(String, Vec<String>)> {
    let select = sqlx::query_as("SELECT owner, rules FROM tokens WHERE hash = ?");
    let token = select.bind(hash(secret)).fetch_optional(db).await?;
    let (owner, rules): (String, String) = token.ok_or(UNAUTHENTICATED)?;
    Ok((owner, split(&rules)))
}

/// Only this is stored, so a copy of the database signs no one in.
fn hash(secret: &str) -> Vec<u8> {
    Sha256::digest(secret).to_vec()
}

fn split(rules: &str) -> Vec<String> {
    rules.split_whitespace().map(str::to_owned).collect()
}
