use super::authority::Authority;
use super::backend::Loaded;
use super::delegation::Delegation;
use super::editor::Editor;
use super::error::Result;
use super::part::Part;
use crate::policy::Session;
use crate::policy::rules::Timestamp;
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
            let authority =
                Authority::new(&delegation, &loaded.compiled, &[], vec![Timestamp::now()]);
            let names = authority.assignable(scope, loaded.rows.tenants_roles_at(&path));
            Ok(names.into_iter().map(str::to_owned).collect())
        };
        if delegation.policy_has_bad_rows {
            return self.with_loaded(list);
        }
        let names: Vec<_> = delegation.credentials.names().collect();
        self.with_loaded_part(Part::Assignable(&path, &names), list)
    }
}
