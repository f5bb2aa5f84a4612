use super::authority::{Act, Authority};
use super::backend::Loaded;
use super::delegation::Delegation;
use super::editor::Editor;
use super::error::Result;
use crate::policy::rules::{Timestamp, limits};
use crate::policy::store::Part;
use crate::policy::{Session, sorted};
use crate::security::{Method, Scope};

impl Editor {
    /// The sorted names of the roles that an edit [on behalf of](super::Edit::on_behalf_of) `session`
    /// could give at `scope`, for a menu. There are none if it may not call `method` there.
    ///
    /// A session whose own rights end can give these only until then, and a role that also denies
    /// cannot be given to one who would lose by it.
    ///
    /// # Errors
    ///
    /// If the store is missing or cannot be read.
    pub fn assignable_roles(
        &self,
        session: &Session,
        method: &Method,
        scope: &Scope,
    ) -> Result<Vec<String>> {
        let (delegation, path) = (Delegation::new(session, method), scope.path());
        let list = |loaded: &Loaded| {
            let now = Timestamp::now();
            let authority = Authority::new(&delegation, &loaded.compiled, &[], vec![now]);
            if !limits::admits(scope) || authority.require_method(scope).is_err() {
                return Ok(Vec::new());
            }
            let mut roles = (authority.releases[0].policy).entitlements(authority.caller(), scope);
            roles.extend(loaded.rows.tenants_roles_at(&path));
            roles.retain(|role| authority.objection(Act::Give(now), role, scope).is_none());
            Ok(sorted(roles).into_iter().map(str::to_owned).collect())
        };
        if delegation.policy_has_bad_rows {
            return self.with_loaded(list);
        }
        let names: Vec<_> = delegation.credentials.names().collect();
        self.with_part(Part::Assignable(&path, &names), list)
    }
}
