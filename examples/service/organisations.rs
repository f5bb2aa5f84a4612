//! Organisations. The scope of one is its id, which unlike a name can never come to mean another.

use axum::{Json, extract::Query, http::StatusCode};
use serde_json::{Value, json};
use sis::{policy::admin::Edit, secured, security::Scope};

use crate::error::{NAME_TAKEN, Result};
use crate::members::handlers as members;
use crate::{name::Name, page::Page, request::Context, roles::ADMIN};

#[derive(serde::Deserialize)]
pub struct Founding {
    name: Name,
}

/// No transaction spans both stores, so the role comes first. A crash in between leaves a role
/// at an id that nothing will ever have; the other order would leave a name with no administrator.
#[secured(Organisations.create, caller = cx.session)]
pub async fn create(cx: Context, new: Json<Founding>) -> Result<(StatusCode, Json<Value>)> {
    let (id, name) = (uuid::Uuid::now_v7().to_string(), new.name.as_ref());
    let (org, founder) = (Scope::new([&id]), cx.session.user());
    let edit = Edit::by(founder).if_unclaimed(&org);
    let edit = edit.assign_in(&org, founder, ADMIN);
    cx.app.editor.apply_async(&edit).await?;

    let sql = "INSERT INTO organisations VALUES (?, ?) ON CONFLICT (name) DO NOTHING";
    let insert = sqlx::query(sql).bind(&id).bind(name);
    if insert.execute(&cx.app.db).await?.rows_affected() == 0 {
        let undo = Edit::by(founder).remove_scope(&org);
        cx.app.editor.apply_async(&undo).await?;
        return Err(NAME_TAKEN);
    }
    Ok((StatusCode::CREATED, Json(json!({ "id": id, "name": name }))))
}

/// Those whose members the caller may see.
#[secured(Organisations.list, caller = cx.session)]
pub async fn list(cx: Context, Query(page): Query<Page>) -> Result<Json<Value>> {
    let reach = cx.session.reach(sis::method!(members::INTERFACE, list));
    let query = page.of("SELECT id, name FROM organisations", &["id"], &reach);
    let rows: Vec<(String, String)> = query.fetch_all(&cx.app.db).await?;
    let entry = |(id, name)| json!({ "id": id, "name": name });
    Ok(Json(rows.into_iter().map(entry).collect()))
}
