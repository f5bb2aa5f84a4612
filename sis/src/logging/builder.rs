use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::{env, fmt};

use tracing::subscriber::NoSubscriber;
use tracing::{Dispatch, Subscriber};
use tracing_subscriber::layer::{Layer, SubscriberExt};
use tracing_subscriber::registry::LookupSpan;

use super::config::Config;
use super::file::OpenFiles;
use super::layer::Live;
use super::plugins::Plugins;
use super::setup::Setup;
use super::{Error, Filter, Formatter, Handler, lock};

const VARIABLE: &str = "SIS_LOGGING_CONFIG";

/// Installs the global subscriber from the file that `SIS_LOGGING_CONFIG` names. If that is unset,
/// INFO and above go to standard error.
///
/// # Errors
///
/// As [`Builder::init`].
pub fn init() -> Result<Handle, Error> {
    Builder::new().init()
}

/// Sets logging up with a file of your choice and parts of your own.
///
/// ```no_run
/// use sis::logging::{Builder, Record};
/// use tracing_subscriber::prelude::*;
///
/// // The file can now say `java.util.logging.ConsoleHandler.filter = app.NoHeartbeats`.
/// let (layer, handle) = Builder::new()
///     .file("logging.properties")
///     .filter("app.NoHeartbeats", |record: &Record| record.message() != "heartbeat")
///     .layer()?;
/// tracing::subscriber::set_global_default(tracing_subscriber::registry().with(layer))?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Default)]
#[must_use]
pub struct Builder {
    path: Option<PathBuf>,
    plugins: Plugins,
}

impl Builder {
    /// Reads the file that `SIS_LOGGING_CONFIG` names, unless given a [`file`](Self::file).
    pub fn new() -> Self {
        Self::default()
    }

    /// Reads this properties file, whatever `SIS_LOGGING_CONFIG` says.
    pub fn file(mut self, path: impl Into<PathBuf>) -> Self {
        self.path = Some(path.into());
        self
    }

    /// Lets the file list `name` among its `handlers`.
    pub fn handler(mut self, name: impl Into<String>, handler: impl Handler + 'static) -> Self {
        self.plugins.handlers.insert(name.into(), Arc::new(handler));
        self
    }

    /// Lets the file give `name` as a handler's `formatter`.
    pub fn formatter(
        mut self,
        name: impl Into<String>,
        formatter: impl Formatter + 'static,
    ) -> Self {
        self.plugins
            .formatters
            .insert(name.into(), Arc::new(formatter));
        self
    }

    /// Lets the file give `name` as a handler's `filter`.
    pub fn filter(mut self, name: impl Into<String>, filter: impl Filter + 'static) -> Self {
        self.plugins.filters.insert(name.into(), Arc::new(filter));
        self
    }

    /// A layer to stack with others. Its levels filter nothing but itself.
    ///
    /// # Errors
    ///
    /// If the file cannot be read or has a slip, or a log file cannot be opened.
    pub fn layer<S>(self) -> Result<(impl Layer<S>, Handle), Error>
    where
        S: Subscriber + for<'a> LookupSpan<'a>,
    {
        let from_variable = || env::var_os(VARIABLE).filter(|path| !path.is_empty());
        let path = self.path.or_else(|| from_variable().map(PathBuf::from));
        let handle = Handle(Arc::new(Source {
            // A reload must find the same files after the program changes directory.
            path: path.map(|path| std::path::absolute(&path).unwrap_or(path)),
            folder: env::current_dir().unwrap_or_default(),
            plugins: self.plugins,
            files: Mutex::default(),
            live: Live::default(),
        }));
        handle.0.apply()?;
        Ok((handle.0.live.layer(), handle))
    }

    /// Installs the layer as the global subscriber.
    ///
    /// # Errors
    ///
    /// As [`layer`](Self::layer), or if a global subscriber is already installed.
    pub fn init(self) -> Result<Handle, Error> {
        let (layer, handle) = self.layer()?;
        tracing::subscriber::set_global_default(tracing_subscriber::registry().with(layer))
            .map_err(|_| {
                Error::new(
                    "a global subscriber is already installed; add `Builder::layer` to it instead",
                )
            })?;
        Ok(handle)
    }
}

/// Reloads the properties file. Dropping it does not stop logging.
#[derive(Clone)]
pub struct Handle(Arc<Source>);

impl Handle {
    /// Applies the file as it is now. A log file that stays in use is neither rotated nor emptied.
    ///
    /// # Errors
    ///
    /// As [`Builder::layer`]. Logging then goes on as it was.
    pub fn reload(&self) -> Result<(), Error> {
        self.0.apply()
    }
}

struct Source {
    path: Option<PathBuf>,
    /// Where relative patterns start.
    folder: PathBuf,
    plugins: Plugins,
    files: Mutex<OpenFiles>,
    live: Live,
}

impl Source {
    fn apply(&self) -> Result<(), Error> {
        let mut files = lock(&self.files);
        let path = self.path.as_deref();
        let mut opening = files.begin();
        let setup = Config::load(path, &self.folder, &self.plugins)
            .and_then(|config| Setup::new(config, &mut opening));
        let setup = setup.map_err(|error| match path {
            Some(path) => error.within(path.display()),
            None => error,
        })?;
        opening.commit();
        self.live.replace(setup);
        // With one subscriber alive, tracing would ask only this thread's, which may not be ours.
        let _second = Dispatch::new(NoSubscriber::new());
        tracing::callsite::rebuild_interest_cache();
        Ok(())
    }
}

fn debug(name: &str, path: Option<&Path>, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    f.debug_struct(name)
        .field("path", &path)
        .finish_non_exhaustive()
}

impl fmt::Debug for Builder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        debug("Builder", self.path.as_deref(), f)
    }
}

impl fmt::Debug for Handle {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        debug("Handle", self.0.path.as_deref(), f)
    }
}
