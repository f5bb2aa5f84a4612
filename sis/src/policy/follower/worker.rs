//! Reads the store, installs what it reports, and logs failures.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::ReadFrom;
use super::loader::Loader;
use super::staleness::{Confirmed, Staleness};
use crate::policy::Error;
use crate::policy::live::Live;
use crate::policy::rules::toml;
use crate::policy::store::{Confirmation, Contents, Report, Source, Update};

const STANDBY_IS_BEHIND: &str = "the server is a standby that is cut off or not replaying";

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Task {
    Reload,
    CatchUp,
    Poll,
}

pub(super) struct Worker {
    source: Box<dyn Source>,
    loader: Loader,
    staleness: Arc<Staleness>,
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
    pub(super) fn new(source: Box<dyn Source>, loader: Loader, staleness: Arc<Staleness>) -> Self {
        Self {
            source,
            loader,
            staleness,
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

    pub(super) fn run(&mut self, task: Task) -> Result<ReadFrom, Error> {
        let is_opening = self.loaded == Loaded::Never;
        if let Err(error) = self.update(task) {
            let error = error.within(&self.staleness.store);
            self.log_failure(&error);
            return Err(error);
        }
        // After loading, so that a program that fails to start leaves no trace.
        if let Some(Err(error)) = is_opening.then(|| self.source.publish(self.loader.catalog())) {
            let store = &self.staleness.store;
            tracing::info!(target: "sis::policy", store, %error, "interfaces not published");
        }
        Ok(if self.source.is_standby() {
            ReadFrom::Standby
        } else {
            ReadFrom::Primary
        })
    }

    fn update(&mut self, task: Task) -> Result<(), Error> {
        let began = Instant::now();
        let in_force = || self.staleness.with_live(Live::compiled).unwrap_or_default();
        let Report {
            update,
            confirmation,
        } = match task {
            Task::Reload => {
                self.failure = None;
                self.source.read()
            }
            Task::CatchUp => self.source.catch_up(&in_force()),
            Task::Poll => self.source.poll(&in_force()),
        }?;
        match update {
            Update::Unchanged => {}
            Update::Replaced(contents) => self.replace(contents)?,
            #[cfg(any(feature = "sqlite", feature = "postgres"))]
            Update::Changed(delta) => {
                self.staleness
                    .with_live(|live| self.loader.apply(live, &delta));
            }
        }
        self.confirm(confirmation);
        let is_current = matches!(confirmation, Confirmation::AsOf(time) if time >= began);
        if task == Task::CatchUp && !is_current {
            return Err(Error::new(STANDBY_IS_BEHIND));
        }
        Ok(())
    }

    fn confirm(&mut self, confirmation: Confirmation) {
        match confirmation {
            Confirmation::AsOf(time) if self.loaded == Loaded::InForce => {
                self.failure = None;
                self.staleness.confirm(Confirmed::At(time));
            }
            Confirmation::AsOf(_) | Confirmation::Unknown => {}
            #[cfg(any(feature = "sqlite", feature = "postgres"))]
            Confirmation::Behind => {
                self.log_failure(&Error::new(STANDBY_IS_BEHIND).within(&self.staleness.store));
                self.staleness.confirm(Confirmed::Never);
            }
        }
    }

    fn replace(&mut self, contents: Contents) -> Result<(), Error> {
        if self.loaded != Loaded::Never {
            self.loaded = Loaded::Rejected;
            if matches!(&contents, Contents::Toml(text) if text.trim().is_empty()) {
                return Err(Error::new(toml::EMPTY).into_invalid());
            }
        }
        let compiled = self.loader.compile(contents)?;
        let (roles, users) = (compiled.role_count(), compiled.user_count());
        self.staleness.with_live(|live| live.install(compiled));
        tracing::info!(target: "sis::policy", store = self.staleness.store, roles, users, "policy loaded");
        self.loaded = Loaded::InForce;
        Ok(())
    }

    fn log_failure(&mut self, error: &Error) {
        if self.loaded != Loaded::Never && self.failure.as_ref() != Some(error) {
            tracing::warn!(target: "sis::policy", %error, "policy not reloaded; the last good one holds");
        }
        self.failure = Some(error.clone());
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        self.staleness.expire();
    }
}
