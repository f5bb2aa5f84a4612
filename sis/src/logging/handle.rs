use std::io::{self, Write};
use std::path::PathBuf;
use std::sync::{Arc, Mutex};
use std::{env, fmt};

use tracing::Dispatch;
use tracing::level_filters::LevelFilter;
use tracing_subscriber::layer::SubscriberExt;

use super::config::Config;
use super::file::OpenFiles;
use super::layer::SharedSetup;
use super::plugins::Plugins;
use super::setup::Setup;
use super::{Error, Level, bridge, lock};

/// Changes the set-up while the program runs. Dropping it does not stop logging.
#[derive(Clone)]
pub struct Handle(Arc<State>);

struct State {
    path: Option<PathBuf>,
    /// The folder that relative file patterns are resolved against.
    folder: PathBuf,
    plugins: Plugins,
    /// Locked for the whole of a reload or a change of level, so that two cannot interleave.
    files: Mutex<OpenFiles>,
    shared_setup: SharedSetup,
}

impl Handle {
    pub(super) fn start(path: Option<PathBuf>, plugins: Plugins) -> Result<Self, Error> {
        let handle = Self(Arc::new(State {
            // A reload must find the same files after the program changes directory.
            path: path.map(|path| std::path::absolute(&path).unwrap_or(path)),
            folder: env::current_dir().unwrap_or_default(),
            plugins,
            files: Mutex::default(),
            shared_setup: SharedSetup::default(),
        }));
        handle.reload()?;
        Ok(handle)
    }

    pub(super) fn shared_setup(&self) -> &SharedSetup {
        &self.0.shared_setup
    }

    /// Applies the file as it is now, which undoes every [`set_level`](Self::set_level). A log file
    /// that stays in use is neither rotated nor emptied; one that was moved or deleted is made anew.
    ///
    /// # Errors
    ///
    /// As [`Builder::layer`](super::Builder::layer). Logging then goes on as it was.
    pub fn reload(&self) -> Result<(), Error> {
        let state = &*self.0;
        let path = state.path.as_deref();
        let with_file = |error: Error| match path {
            Some(path) => error.within(path.display()),
            None => error,
        };
        let mut files = lock(&state.files);
        let mut config = Config::load(path, &state.folder, &state.plugins).map_err(with_file)?;
        let warnings = std::mem::take(&mut config.warnings);
        let mut pending_files = files.begin();
        let setup = Setup::new(config, &mut pending_files).map_err(with_file)?;
        pending_files.commit();
        self.install(setup);
        for warning in warnings {
            let _ = writeln!(io::stderr(), "sis::logging: {}", with_file(warning));
        }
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
        let _one_change_at_a_time = lock(&self.0.files);
        self.install(self.shared_setup().setup().with_level(logger, level.into()));
    }

    /// The level in force for the logger: its own, or its nearest ancestor's.
    #[must_use]
    pub fn level(&self, logger: &str) -> Level {
        self.shared_setup().setup().level_of(logger)
    }

    fn install(&self, setup: Setup) {
        let before = LevelFilter::current();
        self.shared_setup().replace(setup);
        // With one subscriber alive, tracing would ask only this thread's, which may not be ours.
        let _second = Dispatch::new(tracing_subscriber::registry().with(LevelFilter::OFF));
        tracing::callsite::rebuild_interest_cache();
        bridge::update_max_level(before);
    }
}

impl fmt::Debug for Handle {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Handle")
            .field("path", &self.0.path)
            .finish_non_exhaustive()
    }
}
