use std::fmt;
use std::sync::{Arc, Mutex};

use tracing::Dispatch;
use tracing::level_filters::LevelFilter;
use tracing_subscriber::layer::SubscriberExt;

use super::config::Source;
use super::file::OpenFiles;
use super::layer::SharedSetup;
use super::output::report;
use super::setup::{Loggers, Setup};
use super::{Error, Level, bridge, lock};

/// Changes the set-up while the program runs. Dropping it does not stop logging.
#[derive(Clone)]
pub struct Handle {
    source: Arc<Source>,
    /// Locked for the whole of a reload or a change of level, so that two cannot interleave.
    files: Arc<Mutex<OpenFiles>>,
    pub(super) setup: SharedSetup,
}

impl Handle {
    pub(super) fn start(source: Source) -> Result<Self, Error> {
        let handle = Self {
            source: Arc::new(source),
            files: Arc::default(),
            setup: SharedSetup::new(Loggers::new()),
        };
        handle.reload()?;
        Ok(handle)
    }

    /// Applies the file as it is now, which undoes every [`set_level`](Self::set_level). A log file
    /// that stays in use is neither rotated nor emptied; one that was moved or deleted is made anew.
    ///
    /// # Errors
    ///
    /// As [`Builder::layer`](super::Builder::layer). Logging then goes on as it was.
    pub fn reload(&self) -> Result<(), Error> {
        let locate = |error| self.source.locate(error);
        let mut files = lock(&self.files);
        let (setup, warnings) = self.source.load().map_err(locate)?;
        files.switch_to(&setup.file_handlers()).map_err(locate)?;
        self.install(setup);
        warnings.into_iter().map(locate).for_each(report);
        Ok(())
    }

    /// Does what a `<logger>.level` key would, until the next [`reload`](Self::reload). The root is
    /// `""`. With `None`, the logger takes its parent's level. Handlers keep their own levels.
    ///
    /// ```
    /// use sis::logging::Level;
    ///
    /// let logging = sis::logging::init()?;
    /// logging.set_level("app::db", Level::FINE);
    /// assert_eq!(logging.level("app.db.pool"), "debug".parse()?);
    /// logging.set_level("app::db", None);
    /// assert_eq!(logging.level("app.db.pool"), Level::INFO);
    /// # Ok::<(), sis::logging::Error>(())
    /// ```
    pub fn set_level(&self, logger: &str, level: impl Into<Option<Level>>) {
        let _one_change_at_a_time = lock(&self.files);
        self.install(self.setup.0.load().with_level(logger, level.into()));
    }

    /// The level in force for the logger: its own, or its nearest ancestor's.
    #[must_use]
    pub fn level(&self, logger: &str) -> Level {
        self.setup.0.load().find(logger).level
    }

    fn install(&self, setup: Setup) {
        let before = LevelFilter::current();
        self.setup.0.store(Arc::new(setup));
        // With one subscriber alive, tracing would ask only this thread's, which may not be ours.
        let _second = Dispatch::new(tracing_subscriber::registry().with(LevelFilter::OFF));
        tracing::callsite::rebuild_interest_cache();
        bridge::update_max_level(before);
    }
}

impl fmt::Debug for Handle {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Handle")
            .field("path", &self.source.path)
            .finish_non_exhaustive()
    }
}
