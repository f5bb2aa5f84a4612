use std::env;
use std::path::PathBuf;
use std::sync::Arc;

use tracing::Subscriber;
use tracing_subscriber::layer::{Layer, SubscriberExt};
use tracing_subscriber::registry::LookupSpan;

use super::config::Source;
use super::{Error, Filter, Formatter, Handle, Handler, bridge};

const VARIABLE: &str = "SIS_LOGGING_CONFIG";

/// Installs the global subscriber from the file that `SIS_LOGGING_CONFIG` names. If that is unset,
/// INFO and above go to standard error.
///
/// It also becomes the `log` crate's logger, unless there is one. A program that installs its own
/// later needs [`Builder::without_log_bridge`].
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
#[derive(Debug, Default)]
#[must_use]
pub struct Builder {
    source: Source,
    skips_log_bridge: bool,
}

impl Builder {
    /// Reads the file that `SIS_LOGGING_CONFIG` names, unless given a [`file`](Self::file).
    pub fn new() -> Self {
        Self::default()
    }

    /// Reads this properties file, whatever `SIS_LOGGING_CONFIG` says.
    pub fn file(mut self, path: impl Into<PathBuf>) -> Self {
        self.source.path = Some(path.into());
        self
    }

    /// Lets the file list `name` among its `handlers`.
    pub fn handler(mut self, name: impl Into<String>, handler: impl Handler + 'static) -> Self {
        self.source.handlers.insert(name.into(), Arc::new(handler));
        self
    }

    /// Lets the file give `name` as a handler's `formatter`.
    pub fn formatter(
        mut self,
        name: impl Into<String>,
        formatter: impl Formatter + 'static,
    ) -> Self {
        let formatters = &mut self.source.formatters;
        formatters.insert(name.into(), Arc::new(formatter));
        self
    }

    /// Lets the file give `name` as a handler's or a logger's `filter`.
    pub fn filter(mut self, name: impl Into<String>, filter: impl Filter + 'static) -> Self {
        self.source.filters.insert(name.into(), Arc::new(filter));
        self
    }

    /// Keeps [`init`](Self::init) from installing a logger for the `log` crate, so that the program
    /// can install its own afterwards.
    pub fn without_log_bridge(mut self) -> Self {
        self.skips_log_bridge = true;
        self
    }

    /// A layer to stack with others. Its levels filter nothing but itself.
    ///
    /// # Errors
    ///
    /// If the file cannot be read or has a mistake, or a log file cannot be opened.
    pub fn layer<S>(self) -> Result<(impl Layer<S>, Handle), Error>
    where
        S: Subscriber + for<'a> LookupSpan<'a>,
    {
        let from_variable = || env::var_os(VARIABLE).filter(|path| !path.is_empty());
        let mut source = self.source;
        let path = source.path.or_else(|| from_variable().map(PathBuf::from));
        // A reload must find the same files after the program changes directory.
        source.path = path.map(|path| std::path::absolute(&path).unwrap_or(path));
        source.folder = env::current_dir().unwrap_or_default();
        let handle = Handle::start(source)?;
        Ok((handle.setup.layer(), handle))
    }

    /// Installs the layer as the global subscriber, and takes the `log` crate's records unless the
    /// program has installed a logger for them. To install one later, see
    /// [`without_log_bridge`](Self::without_log_bridge).
    ///
    /// # Errors
    ///
    /// As [`layer`](Self::layer), or if a global subscriber is already installed.
    pub fn init(self) -> Result<Handle, Error> {
        let skips_log_bridge = self.skips_log_bridge;
        let (layer, handle) = self.layer()?;
        let taken = "a global subscriber is already installed; add `Builder::layer` to it instead";
        let subscriber = tracing_subscriber::registry().with(layer);
        tracing::subscriber::set_global_default(subscriber).map_err(|_| Error::new(taken))?;
        if !skips_log_bridge {
            bridge::install();
        }
        Ok(handle)
    }
}
