use foldhash::HashMap;

use super::rows::Rows;
use crate::policy::rules::{Catalog, Compiled};
use crate::policy::store::Row;
use crate::security::Scope;

/// Tells which assignments are of bars, by the roles and groups as they are when it is first asked.
#[derive(Default)]
pub(super) struct Bars {
    /// The assignments that `set_roles_in` has left in place.
    pub(super) kept: Vec<Row>,
    roles: Option<Compiled>,
    /// By role and path.
    known: HashMap<[String; 2], bool>,
}

impl Bars {
    pub(super) fn is_given_by(&mut self, row: &Row, policy: &Rows) -> bool {
        let roles = self.roles.get_or_insert_with(|| {
            let rows = policy.iter().filter(|row| !row.is_about_a_user());
            Compiled::from_rows(&Catalog::default(), rows.map(Row::text))
        });
        let known = self
            .known
            .entry([row.object(), row.path()].map(str::to_owned));
        *known.or_insert_with(|| {
            roles.is_bar(row.object(), &row.path().parse().unwrap_or(Scope::ROOT))
        })
    }
}
