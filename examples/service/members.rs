//! Who belongs to an organisation, and with which role. Each edit is on behalf of the caller, so
//! the store's own transaction refuses one that gives or takes more than they hold.

#[sis::secured(
    name = "Members",
    caller = cx.session,
    scope = org,
    on_deny = |refusal| Err(Error::refused_in(&org, &cx.session, refusal)),
    read = [list],
    update = [set, invite, remove],
)]
pub mod handlers {
    use std::time::{Duration, SystemTime};

    use axum::{Json, extract::Path, http::StatusCode};
    use serde_json::{Value, json};
    use sis::policy::admin::{Edit, Holder, Holding, Query};
    use sis::security::Scope;

    use crate::error::{Error, Result, found};
    use crate::{name::Name, request::Context, roles::ADMIN};

    const A_DAY: Duration = Duration::from_hours(24);
    const NO_ROLES: [&str; 0] = [];

    type Who = Path<(String, Name)>;

    #[derive(serde::Deserialize)]
    pub struct Body {
        /// One of `roles.toml`, or the whole name of one of the organisation's own.
        role: String,
    }

    /// Without the operator's staff, whose roles are given at the root.
    pub async fn list(cx: Context, Path(org): Path<String>) -> Result<Json<Value>> {
        let (org, all) = (Scope::new([org]), Query::all());
        let held = cx.app.ask(move |editor| editor.holders_under(&org, &all));
        let mut held = held.await?.items;
        held.retain(|one| matches!(one.holder, Holder::User(_)));
        let member = |one: &Holding| json!({ "user": one.holder.name(), "role": one.role, "scope": one.scope.path() });
        Ok(Json(held.iter().map(member).collect()))
    }

    /// Adds a member, or changes their role.
    pub async fn set(cx: Context, Path((org, user)): Who, to: Json<Body>) -> Result<StatusCode> {
        let org = Scope::new([org]);
        let edit = Edit::on_behalf_of(&cx.session, sis::method!(INTERFACE, set));
        let edit = edit
            .set_roles_in(&org, user, [&to.role])
            .keeping(&org, ADMIN);
        cx.app.editor.apply_async(&edit).await?;
        Ok(StatusCode::NO_CONTENT)
    }

    /// As `set`, but the role ends in a day.
    pub async fn invite(cx: Context, Path((org, user)): Who, to: Json<Body>) -> Result<StatusCode> {
        let (org, until) = (Scope::new([org]), SystemTime::now() + A_DAY);
        let edit = Edit::on_behalf_of(&cx.session, sis::method!(INTERFACE, invite))
            .set_roles_in(&org, &user, NO_ROLES)
            .assign_until(&org, &user, &to.role, until)
            .keeping(&org, ADMIN);
        cx.app.editor.apply_async(&edit).await?;
        Ok(StatusCode::NO_CONTENT)
    }

    pub async fn remove(cx: Context, Path((org, user)): Who) -> Result<StatusCode> {
        let org = Scope::new([org]);
        let edit = Edit::on_behalf_of(&cx.session, sis::method!(INTERFACE, remove))
            .set_roles_in(&org, user, NO_ROLES)
            .keeping(&org, ADMIN);
        let change = cx.app.editor.apply_async(&edit).await?;
        found(!change.is_empty())
    }
}
