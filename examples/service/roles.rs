//! An organisation's own roles. Those that all organisations share are in `roles.toml`.

pub const EVERYONE: &str = "everyone";
pub const MEMBER: &str = "member";
pub const ADMIN: &str = "admin";

#[sis::secured(
    name = "Roles",
    caller = cx.session,
    scope = org,
    on_deny = |refusal| Err(Error::refused_in(&org, &cx.session, refusal)),
    manage = [list, define, remove],
)]
pub mod handlers {
    use std::collections::BTreeMap;

    use axum::{Json, extract::Path, http::StatusCode};
    use sis::policy::admin::{Edit, Query};
    use sis::{policy::TenantRole, security::Scope};

    use super::MEMBER;
    use crate::error::{Error, Result};
    use crate::{name::Name, request::Context};

    type Which = Path<(String, Name)>;
    type Rules = Vec<String>;

    /// The rules of each, by the whole name under which it is given.
    pub async fn list(
        cx: Context,
        Path(org): Path<String>,
    ) -> Result<Json<BTreeMap<String, Rules>>> {
        let roles = cx.app.ask(move |editor| {
            let defined = editor.roles_in(&Scope::new([org]), &Query::all())?.items;
            let entry =
                |role: TenantRole| Ok((role.to_string(), editor.role(role.as_ref())?.grants));
            defined.into_iter().map(entry).collect()
        });
        Ok(Json(roles.await?))
    }

    /// Creates it, or replaces its rules.
    pub async fn define(
        cx: Context,
        Path((org, name)): Which,
        rules: Json<Rules>,
    ) -> Result<StatusCode> {
        let role = TenantRole::new(&Scope::new([org]), name);
        let edit = Edit::on_behalf_of(&cx.session, sis::method!(INTERFACE, define))
            .define_role(&role, rules.0)
            .assign_group_in(role.scope(), &role, MEMBER);
        cx.app.editor.apply_async(&edit).await?;
        Ok(StatusCode::NO_CONTENT)
    }

    pub async fn remove(cx: Context, Path((org, name)): Which) -> Result<StatusCode> {
        let role = TenantRole::new(&Scope::new([org]), name);
        let edit = Edit::on_behalf_of(&cx.session, sis::method!(INTERFACE, remove))
            .unassign_group_in(role.scope(), &role, MEMBER)
            .remove_role(&role);
        cx.app.editor.apply_async(&edit).await?;
        Ok(StatusCode::NO_CONTENT)
    }
}
