//! Who changed an organisation's members and roles, and when.

use axum::{Json, extract::Path, extract::Query};
use serde_json::{Value, json};
use sis::policy::admin::{self, Record, Row};
use sis::{secured, security::Scope};

use crate::error::{Error, Result};
use crate::request::Context;

#[derive(serde::Deserialize)]
pub struct Offset {
    #[serde(default)]
    skip: usize,
}

/// Twenty edits, newest first.
#[secured(
    History.read,
    caller = cx.session,
    scope = org,
    on_deny = |refusal| Err(Error::refused_in(&org, &cx.session, refusal)),
)]
pub async fn list(cx: Context, Path(org): Path<String>, at: Query<Offset>) -> Result<Json<Value>> {
    let org = Scope::new([org]);
    let page = admin::Query::all().skip(at.skip).take(20);
    let records = cx.app.ask(move |editor| editor.history_in(&org, &page));
    Ok(Json(records.await?.items.iter().map(entry).collect()))
}

fn entry(record: &Record) -> Value {
    let text = |rows: &[Row]| rows.iter().map(Row::to_string).collect::<Value>();
    let added = text(&record.added);
    let removed = text(&record.removed);
    json!({ "at": record.at, "who": record.who, "added": added, "removed": removed })
}
