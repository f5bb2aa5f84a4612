//! Turns a database's rows into a policy, and warns of those that it cannot use.

use super::worker::Worker;
use crate::policy::rules::{Compiled, Kind, Severity};
use crate::policy::store::Row;
use crate::policy::store::database::{Delta, Stored};
use crate::text::Escaped;

/// For one load or change. `sis check` lists them all.
const MAX_WARNINGS: usize = 100;

impl Worker {
    pub(super) fn compile_rows(&mut self, stored: &Stored) -> Compiled {
        let catalog = stored.published.with_earlier_methods(self.catalog.clone());
        let compiled = Compiled::from_rows(&catalog, stored.rows.iter().map(Row::text));
        let current = warnings(&compiled, stored.rows.iter());
        for warning in current.iter().filter(|one| !self.warnings.contains(one)) {
            self.warn(warning);
        }
        self.warnings = current;
        compiled
    }

    pub(super) fn apply(&self, delta: &Delta) {
        if !delta.changes_rows() && delta.published.is_none() {
            return;
        }
        let mut compiled = delta.compiled.clone();
        if let Some(published) = &delta.published {
            compiled = compiled.with_catalog(&published.with_earlier_methods(self.catalog.clone()));
        }
        self.owner.with_live(|live| live.install(compiled.clone()));
        if !delta.changes_rows() {
            return;
        }
        // Removing a role or a user can make bad rows of others that name it.
        let gone = delta.removed.iter();
        let gone = gone.filter(|row| row.is(Kind::Role) || row.is(Kind::User));
        for warning in warnings(&compiled, delta.added.iter().chain(gone)) {
            self.warn(&warning);
        }
        let (added, removed) = (delta.added.len(), delta.removed.len());
        tracing::info!(target: "sis::policy", store = self.staleness.store, added, removed, "policy updated");
    }

    fn warn(&self, warning: &str) {
        tracing::warn!(target: "sis::policy", store = self.staleness.store, "{}", Escaped(warning));
    }
}

/// Rules for other interfaces get no warning, since other services may share the store.
fn warnings<'r>(compiled: &Compiled, rows: impl Iterator<Item = &'r Row>) -> Vec<String> {
    let warning = |row: &Row| {
        let flaw = compiled.flaw(row.text())?;
        match flaw.severity {
            Severity::BadRow => Some(format!("bad row {}: {}", row.as_values(), flaw.message)),
            Severity::UnknownMethod => Some(format!("rule ignored: {}", flaw.message)),
            Severity::OtherInterface => None,
        }
    };
    rows.filter_map(warning).take(MAX_WARNINGS).collect()
}
