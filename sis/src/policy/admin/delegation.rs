use std::sync::Arc;

use crate::policy::Session;
use crate::policy::credentials::Credentials;
use crate::policy::rules::Catalog;
use crate::security::Method;

/// Who an edit is for, and the method that they must be able to call.
#[derive(Clone)]
pub(super) struct Delegation {
    pub(super) credentials: Credentials,
    /// The program's own interfaces, which the store may have in another version or not at all.
    pub(super) catalog: Arc<Catalog>,
    /// As `Interface::method`.
    pub(super) method: String,
    /// `None` for an open method.
    pub(super) slot: Option<usize>,
    /// A row whose path does not parse denies everywhere, and a search by scope would miss it.
    pub(super) policy_has_bad_rows: bool,
}

impl Delegation {
    pub(super) fn new(session: &Session, method: &Method) -> Self {
        let (catalog, policy_has_bad_rows) = session.surroundings();
        Self {
            credentials: session.credentials.clone(),
            catalog,
            method: method.to_string(),
            slot: method.permission().map(|_| method.slot()),
            policy_has_bad_rows,
        }
    }
}

impl std::fmt::Debug for Delegation {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Delegation")
            .field("method", &self.method)
            .finish_non_exhaustive()
    }
}
