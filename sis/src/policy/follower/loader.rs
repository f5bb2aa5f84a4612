//! Turns what a store reports into a policy.

use crate::policy::Error;
use crate::policy::rules::toml::Origin;
use crate::policy::rules::{Catalog, Compiled};
use crate::policy::store::Contents;

pub(super) struct Loader {
    /// The program's own interfaces.
    catalog: Catalog,
    #[cfg(any(feature = "sqlite", feature = "postgres"))]
    warnings: rows::Warnings,
}

impl Loader {
    #[cfg_attr(
        not(any(feature = "sqlite", feature = "postgres")),
        expect(unused_variables, clippy::needless_pass_by_value)
    )]
    pub(super) fn new(catalog: Catalog, store: String) -> Self {
        Self {
            catalog,
            #[cfg(any(feature = "sqlite", feature = "postgres"))]
            warnings: rows::Warnings::new(store),
        }
    }

    pub(super) fn catalog(&self) -> &Catalog {
        &self.catalog
    }

    pub(super) fn compile(&mut self, contents: Contents) -> Result<Compiled, Error> {
        match contents {
            Contents::Toml(text) => Compiled::from_toml(&text, &self.catalog, Origin::Store)
                .map_err(Error::into_invalid),
            #[cfg(any(feature = "sqlite", feature = "postgres"))]
            Contents::Rows(stored) => Ok(self.compile_rows(&stored)),
        }
    }
}

#[cfg(any(feature = "sqlite", feature = "postgres"))]
mod rows {
    use std::collections::HashSet;

    use super::Loader;
    use crate::policy::live::Live;
    use crate::policy::rules::{Compiled, Kind, Severity};
    use crate::policy::store::{Delta, Row, Stored};
    use crate::text::Escaped;

    /// For one load or change. `sis check` lists them all.
    const MAX_WARNINGS: usize = 100;

    impl Loader {
        pub(super) fn compile_rows(&mut self, stored: &Stored) -> Compiled {
            let catalog = stored.published.with_earlier_methods(self.catalog.clone());
            let compiled = Compiled::from_rows(&catalog, stored.rows.iter().map(Row::text));
            let current = warnings(&compiled, stored.rows.iter());
            for warning in current
                .iter()
                .filter(|one| !self.warnings.known.contains(*one))
            {
                self.warnings.log(warning);
            }
            self.warnings.known = current.into_iter().collect();
            compiled
        }

        pub(in crate::policy::follower) fn apply(&self, live: &Live, delta: &Delta) {
            let compiled = &delta.compiled;
            let compiled = match &delta.published {
                Some(published) => {
                    compiled.with_catalog(&published.with_earlier_methods(self.catalog.clone()))
                }
                None => compiled.clone(),
            };
            live.install(compiled.clone());
            if !delta.changes_rows() {
                return;
            }
            // Removing a role or a user can make bad rows of others that name it.
            let gone = delta.removed.iter();
            let gone = gone.filter(|row| row.is(Kind::Role) || row.is(Kind::User));
            for warning in warnings(&compiled, delta.added.iter().chain(gone)) {
                self.warnings.log(&warning);
            }
            let (added, removed) = (delta.added.len(), delta.removed.len());
            tracing::info!(target: "sis::policy", store = self.warnings.store, added, removed, "policy updated");
        }
    }

    pub(super) struct Warnings {
        store: String,
        /// The warnings of the last full load, which the next need not repeat.
        known: HashSet<String>,
    }

    impl Warnings {
        pub(super) fn new(store: String) -> Self {
            let known = HashSet::new();
            Self { store, known }
        }

        fn log(&self, warning: &str) {
            tracing::warn!(target: "sis::policy", store = self.store, "{}", Escaped(warning));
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
}
