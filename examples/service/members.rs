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
    use tokio::task::block_in_place;

    use crate::error::{Error, Result, found};
    use crate::{name::Name, request::Context, role::Role};

    const A_DAY: Duration = Duration::from_hours(24);
    const NO_ROLES: [Role; 0] = [];

    type Who = Path<(String, Name)>;

    #[derive(serde::Deserialize)]
    pub struct Body {
        role: Role,
    }

    /// Without the operator's staff, whose roles are given at the root.
    pub async fn list(cx: Context, Path(org): Path<String>) -> Result<Json<Value>> {
        let org = Scope::new([org]);
        let mut held = block_in_place(|| cx.app.editor.holders(&org, &Query::all()))?.items;
        held.retain(|one| one.scope == org && matches!(one.holder, Holder::User(_)));
        let member = |one: &Holding| json!({ "user": one.holder.name(), "role": one.role });
        Ok(Json(held.iter().map(member).collect()))
    }

    /// Adds a member, or changes their role.
    pub async fn set(cx: Context, Path((org, user)): Who, to: Json<Body>) -> Result<StatusCode> {
        let org = Scope::new([org]);
        let edit = Edit::on_behalf_of(&cx.session, sis::method!(INTERFACE, set));
        let edit = edit.set_roles_in(&org, user, [to.role]);
        cx.app.apply(&edit.keeping(&org, Role::Admin))?;
        Ok(StatusCode::NO_CONTENT)
    }

    /// As `set`, but the role ends in a day.
    pub async fn invite(cx: Context, Path((org, user)): Who, to: Json<Body>) -> Result<StatusCode> {
        let (org, until) = (Scope::new([org]), SystemTime::now() + A_DAY);
        let edit = Edit::on_behalf_of(&cx.session, sis::method!(INTERFACE, invite))
            .set_roles_in(&org, &user, NO_ROLES)
            .assign_until(&org, &user, to.role, until);
        cx.app.apply(&edit.keeping(&org, Role::Admin))?;
        Ok(StatusCode::NO_CONTENT)
    }

    pub async fn remove(cx: Context, Path((org, user)): Who) -> Result<StatusCode> {
        let org = Scope::new([org]);
        let edit = Edit::on_behalf_of(&cx.session, sis::method!(INTERFACE, remove))
            .set_roles_in(&org, user, NO_ROLES);
        let change = cx.app.apply(&edit.keeping(&org, Role::Admin))?;
        found(!change.is_empty())
    }
}
