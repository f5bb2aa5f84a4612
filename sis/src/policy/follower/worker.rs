//! Reads the store, installs what it reports, and logs failures.

use std::sync::Arc;
use std::time::Duration;

use super::Owner;
use super::staleness::{Moment, Staleness};
use crate::policy::Error;
use crate::policy::live::Live;
use crate::policy::rules::{Catalog, Compiled, toml};
use crate::policy::store::{Source, Task, Update};

pub(super) struct Worker {
    pub(super) owner: Owner,
    source: Box<dyn Source>,
    /// The program's own interfaces.
    pub(super) catalog: Catalog,
    pub(super) staleness: Arc<Staleness>,
    /// Those of the last full load, which the next need not repeat.
    #[cfg(any(feature = "sqlite", feature = "postgres"))]
    pub(super) warnings: Vec<String>,
    loaded: Loaded,
    /// The last one logged, so that a lasting failure is logged once.
    failure: Option<Error>,
}

/// What became of the contents last read.
#[derive(PartialEq)]
enum Loaded {
    Never,
    InForce,
    Rejected,
}

impl Worker {
    pub(super) fn new(
        owner: Owner,
        source: Box<dyn Source>,
        catalog: Catalog,
        staleness: Arc<Staleness>,
    ) -> Self {
        Self {
            owner,
            source,
            catalog,
            staleness,
            #[cfg(any(feature = "sqlite", feature = "postgres"))]
            warnings: Vec::new(),
            loaded: Loaded::Never,
            failure: None,
        }
    }

    /// There is no polling before the first load.
    pub(super) fn poll_interval(&self) -> Duration {
        if self.loaded == Loaded::Never {
            Duration::MAX
        } else {
            self.source.poll_interval()
        }
    }

    pub(super) fn run(&mut self, task: Task) -> Result<(), Error> {
        let is_opening = self.loaded == Loaded::Never;
        if let Err(error) = self.update(task) {
            let error = error.within(&self.staleness.store);
            self.record_failure(&error);
            return Err(error);
        }
        // After loading, so that a program that fails to start leaves no trace.
        if let Some(Err(error)) = is_opening.then(|| self.source.publish(&self.catalog)) {
            let store = &self.staleness.store;
            tracing::info!(target: "sis::policy", store, %error, "interfaces not published");
        }
        Ok(())
    }

    fn update(&mut self, task: Task) -> Result<(), Error> {
        let began = Moment::now();
        if task == Task::Reload {
            self.failure = None;
        }
        let in_force = self.owner.with_live(Live::compiled).unwrap_or_default();
        let report = self.source.report(task, &in_force)?;
        // Or its memory would be held while the next policy is compiled and installed.
        drop(in_force);
        match report.update {
            Update::Unchanged => {}
            Update::Toml(text) => self.replace(&text)?,
            #[cfg(any(feature = "sqlite", feature = "postgres"))]
            Update::Rows(stored) => {
                let compiled = self.compile_rows(&stored);
                self.install(compiled);
            }
            #[cfg(any(feature = "sqlite", feature = "postgres"))]
            Update::Changed(delta) => self.apply(&delta),
        }
        if let (Some(asked), Loaded::InForce) = (report.confirmed_at, &self.loaded) {
            self.failure = None;
            let asked = began.advanced_to(asked);
            self.owner
                .with_live(|live| self.staleness.confirm(live, asked));
        }
        Ok(())
    }

    fn replace(&mut self, text: &str) -> Result<(), Error> {
        if self.loaded != Loaded::Never {
            self.loaded = Loaded::Rejected;
            if text.trim().is_empty() {
                return Err(Error::new(toml::EMPTY).into_invalid());
            }
        }
        let compiled = Compiled::from_toml(text, &self.catalog, toml::Origin::Store);
        self.install(compiled.map_err(Error::into_invalid)?);
        Ok(())
    }

    fn install(&mut self, compiled: Compiled) {
        let (roles, users) = (compiled.role_count(), compiled.user_count());
        self.owner.with_live(|live| live.install(compiled));
        tracing::info!(target: "sis::policy", store = self.staleness.store, roles, users, "policy loaded");
        self.loaded = Loaded::InForce;
    }

    fn record_failure(&mut self, error: &Error) {
        self.owner
            .with_live(|live| self.staleness.record_error(live, error.to_string()));
        if self.loaded != Loaded::Never && self.failure.as_ref() != Some(error) {
            tracing::warn!(target: "sis::policy", %error, "policy not reloaded; the last good one holds");
        }
        self.failure = Some(error.clone());
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        self.owner.with_live(|live| self.staleness.abandon(live));
    }
}
