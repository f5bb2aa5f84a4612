//! A configuration made ready to run: its files open, its logger hierarchy flattened.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use tracing::Metadata;

use super::config::{Config, Destination, HandlerConfig, LoggerConfig, LoggerName};
use super::console::Console;
use super::file::PendingFiles;
use super::{Error, Filter, Handler, Level, Record};
use crate::text::Escaped;

type Loggers = BTreeMap<LoggerName, LoggerConfig<Arc<OpenHandler>>>;

#[derive(Default)]
pub(super) struct Setup {
    loggers: Loggers,
    shows_spans: bool,
    /// A route comes after its ancestors', so the last that covers a target is the nearest.
    routes: Vec<Route>,
}

/// Where the records of one logger go, with all that it inherits filled in.
pub(super) struct Route {
    logger: LoggerName,
    level: Level,
    /// Its own filter and its ancestors'.
    filters: Vec<Arc<dyn Filter>>,
    /// Its own handlers, then those that it inherits.
    handlers: Vec<Arc<OpenHandler>>,
}

/// A handler with its level, filter and formatter.
struct OpenHandler {
    config: HandlerConfig,
    handler: Arc<dyn Handler>,
    failing: AtomicBool,
}

impl Setup {
    pub(super) fn new(config: Config, files: &mut PendingFiles<'_>) -> Result<Self, Error> {
        let mut loggers = Loggers::new();
        for (name, logger) in config.loggers {
            let handlers = logger.handlers.into_iter();
            let handlers = handlers.map(|handler| OpenHandler::open(handler, files));
            let opened = LoggerConfig {
                level: logger.level,
                filter: logger.filter,
                handlers: handlers.collect::<Result<_, _>>()?,
                use_parent_handlers: logger.use_parent_handlers,
            };
            loggers.insert(name, opened);
        }
        Ok(Self::flatten(loggers, config.shows_spans))
    }

    /// The same handlers, with one logger's level changed.
    pub(super) fn with_level(&self, logger: &str, level: Option<Level>) -> Self {
        let mut loggers = self.loggers.clone();
        loggers.entry(LoggerName::new(logger)).or_default().level = level;
        Self::flatten(loggers, self.shows_spans)
    }

    fn flatten(loggers: Loggers, shows_spans: bool) -> Self {
        let mut setup = Self::default();
        for (name, logger) in &loggers {
            let mut route = Route {
                logger: name.clone(),
                level: logger.level.unwrap_or(Level::INFO),
                filters: Vec::from_iter(logger.filter.clone()),
                handlers: logger.handlers.clone(),
            };
            if let Some(parent) = setup.route(name.as_str()) {
                route.level = logger.level.unwrap_or(parent.level);
                route.filters.extend_from_slice(&parent.filters);
                if logger.use_parent_handlers {
                    route.handlers.extend_from_slice(&parent.handlers);
                }
            }
            setup.routes.push(route);
        }
        Self {
            loggers,
            shows_spans,
            ..setup
        }
    }

    pub(super) fn level_of(&self, logger: &str) -> Level {
        self.route(logger).map_or(Level::INFO, |route| route.level)
    }

    /// Whether the span's fields go into the records inside it.
    pub(super) fn shows(&self, span: &Metadata<'_>) -> bool {
        let is_on = |route: &Route| route.span_threshold() <= (*span.level()).into();
        self.shows_spans && self.route(span.target()).is_some_and(is_on)
    }

    fn route(&self, target: &str) -> Option<&Route> {
        self.routes
            .iter()
            .rfind(|route| route.logger.covers(target))
    }

    /// `None` if no handler would get the event.
    pub(super) fn route_for(&self, event: &Metadata<'_>) -> Option<&Route> {
        self.route(event.target())
            .filter(|route| route.threshold() <= (*event.level()).into())
    }

    /// The lowest level of any event or span that is wanted.
    pub(super) fn lowest_level(&self) -> Level {
        match self.routes.iter().map(Route::threshold).min() {
            None | Some(Level::OFF) => Level::OFF,
            Some(lowest) if self.shows_spans => self
                .routes
                .iter()
                .map(Route::span_threshold)
                .fold(lowest, Level::min),
            Some(lowest) => lowest,
        }
    }
}

impl Route {
    pub(super) fn publish(&self, record: &Record, text: &mut String) {
        if !self.filters.iter().all(|filter| filter.accepts(record)) {
            return;
        }
        for handler in &self.handlers {
            handler.publish(record, text);
        }
    }

    /// The lowest level that reaches any handler.
    fn threshold(&self) -> Level {
        let lowest_handler = self
            .handlers
            .iter()
            .map(|handler| handler.config.level)
            .min();
        self.level.max(lowest_handler.unwrap_or(Level::OFF))
    }

    /// The lowest level of a span whose fields are shown. From INFO up the logger needs no handler:
    /// a program that logs only its audit trail still wants each request's id in it.
    fn span_threshold(&self) -> Level {
        self.level.max(self.threshold().min(Level::INFO))
    }
}

impl OpenHandler {
    fn open(config: HandlerConfig, files: &mut PendingFiles<'_>) -> Result<Arc<Self>, Error> {
        let handler: Arc<dyn Handler> = match &config.destination {
            Destination::Console => Arc::new(Console::new(config.formatter.head())),
            Destination::Registered(handler) => Arc::clone(handler),
            Destination::File { options, line } => files
                .open(options.clone(), &config.formatter)
                .map_err(|error| {
                Error::at(*line, format!("cannot open the log file {error}"))
            })?,
        };
        Ok(Arc::new(Self {
            config,
            handler,
            failing: AtomicBool::new(false),
        }))
    }

    fn publish(&self, record: &Record, text: &mut String) {
        let config = &self.config;
        let refuses = |filter: &Arc<dyn Filter>| !filter.accepts(record);
        if record.level() < config.level || config.filter.as_ref().is_some_and(refuses) {
            return;
        }
        text.clear();
        config.formatter.format(record, text);
        match self.handler.publish(record, text) {
            Ok(()) if self.failing.load(Relaxed) => self.failing.store(false, Relaxed),
            Err(error) if !self.failing.swap(true, Relaxed) => {
                let (name, error) = (&config.name, Escaped(error));
                let _ = writeln!(
                    io::stderr(),
                    "sis::logging: {name} may be losing records: {error}"
                );
            }
            _ => {}
        }
    }
}
