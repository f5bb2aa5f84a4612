//! Documents. The guard checks the organisation in the path, which the caller chose, so every
//! statement must name it as well: `WHERE id = ?` alone would find another's document.

#[sis::secured(
    name = "Documents",
    caller = cx.session,
    scope = (org, id),
    on_deny = |refusal| Err(Error::refused_in(&org, &cx.session, refusal)),
    list = [list],
    read = [show],
    update = [create, save, delete],
)]
pub mod handlers {
    use axum::{Json, extract::Path, extract::Query, http::StatusCode};
    use serde_json::{Value, json};

    use crate::error::{Error, Result, found};
    use crate::{page::Page, request::Context};

    type Key = Path<(String, String)>;

    #[derive(serde::Deserialize, serde::Serialize)]
    pub struct Text {
        title: String,
        body: String,
    }

    /// All that `show` would show. Everyone may call it, yet it is guarded: a stale policy reaches
    /// nowhere, and that must be a 503 and not an empty list.
    #[secured(scope = (), on_deny = |refusal| Err(Error::from(refusal)))]
    pub async fn list(cx: Context, Query(page): Query<Page>) -> Result<Json<Value>> {
        let reach = cx.session.reach(sis::method!(INTERFACE, show));
        let select = "SELECT id, org, title FROM documents";
        let query = page.of(select, &["org", "id"], &reach);
        let rows: Vec<(String, String, String)> = query.fetch_all(&cx.app.db).await?;
        let entry = |(id, org, title)| json!({ "id": id, "org": org, "title": title });
        Ok(Json(rows.into_iter().map(entry).collect()))
    }

    #[secured(scope = org)]
    pub async fn create(
        cx: Context,
        Path(org): Path<String>,
        Json(Text { title, body }): Json<Text>,
    ) -> Result<(StatusCode, Json<Value>)> {
        let id = uuid::Uuid::now_v7().to_string();
        let sql = "INSERT INTO documents SELECT id, ?, ?, ? FROM organisations WHERE id = ?";
        let insert = sqlx::query(sql).bind(&id).bind(&title).bind(body);
        found(insert.bind(&org).execute(&cx.app.db).await?.rows_affected() > 0)?;
        let entry = json!({ "id": id, "org": org, "title": title });
        Ok((StatusCode::CREATED, Json(entry)))
    }

    pub async fn show(cx: Context, Path((org, id)): Key) -> Result<Json<Text>> {
        let select = sqlx::query_as("SELECT title, body FROM documents WHERE org = ? AND id = ?");
        let (title, body) = select.bind(org).bind(id).fetch_one(&cx.app.db).await?;
        Ok(Json(Text { title, body }))
    }

    pub async fn save(cx: Context, Path((org, id)): Key, text: Json<Text>) -> Result<StatusCode> {
        let Json(Text { title, body }) = text;
        let sql = "UPDATE documents SET title = ?, body = ? WHERE org = ? AND id = ?";
        let update = sqlx::query(sql).bind(title).bind(body).bind(org).bind(id);
        found(update.execute(&cx.app.db).await?.rows_affected() > 0)
    }

    pub async fn delete(cx: Context, Path((org, id)): Key) -> Result<StatusCode> {
        let delete = sqlx::query("DELETE FROM documents WHERE org = ? AND id = ?");
        let delete = delete.bind(org).bind(id);
        found(delete.execute(&cx.app.db).await?.rows_affected() > 0)
    }
}
