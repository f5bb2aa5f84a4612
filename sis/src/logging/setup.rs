//! A configuration made ready to run: its files open, its logger hierarchy flattened.

use std::io::{self, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use tracing::Metadata;

use super::config::{Config, Destination, HandlerConfig, LoggerName};
use super::console::Console;
use super::file::Opening;
use super::{Error, Filter, Formatter, Handler, Level, Record};
use crate::text::Escaped;

#[derive(Default)]
pub(super) struct Setup {
    /// Each after its ancestors, so the last that covers a target is the nearest.
    routes: Vec<Route>,
}

pub(super) struct Route {
    logger: LoggerName,
    level: Level,
    /// Its own handlers, then those that it inherits.
    outlets: Vec<Arc<Outlet>>,
}

/// A handler with its level, filter and formatter.
struct Outlet {
    name: String,
    level: Level,
    filter: Option<Arc<dyn Filter>>,
    formatter: Arc<dyn Formatter>,
    handler: Arc<dyn Handler>,
    failing: AtomicBool,
}

impl Setup {
    pub(super) fn new(config: Config, files: &mut Opening<'_>) -> Result<Self, Error> {
        let mut setup = Self::default();
        for (logger, config) in config.loggers {
            let outlets = config
                .handlers
                .into_iter()
                .map(|handler| Outlet::open(handler, files));
            let mut outlets = outlets.collect::<Result<Vec<_>, _>>()?;
            let parent = setup.route(logger.as_str());
            if let Some(parent) = parent.filter(|_| config.use_parent_handlers) {
                outlets.extend_from_slice(&parent.outlets);
            }
            let level = config
                .level
                .or(parent.map(|parent| parent.level))
                .unwrap_or(Level::INFO);
            setup.routes.push(Route {
                logger,
                level,
                outlets,
            });
        }
        Ok(setup)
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

    pub(super) fn lowest_level(&self) -> Level {
        self.routes
            .iter()
            .map(Route::threshold)
            .min()
            .unwrap_or(Level::OFF)
    }
}

impl Route {
    pub(super) fn publish(&self, record: &Record, text: &mut String) {
        for outlet in self
            .outlets
            .iter()
            .filter(|outlet| record.level() >= outlet.level)
        {
            outlet.publish(record, text);
        }
    }

    /// The lowest level that reaches any handler.
    fn threshold(&self) -> Level {
        let lowest_handler = self.outlets.iter().map(|outlet| outlet.level).min();
        self.level.max(lowest_handler.unwrap_or(Level::OFF))
    }
}

impl Outlet {
    fn open(config: HandlerConfig, files: &mut Opening<'_>) -> Result<Arc<Self>, Error> {
        let HandlerConfig {
            name,
            level,
            filter,
            formatter,
            destination,
        } = config;
        let handler: Arc<dyn Handler> = match destination {
            Destination::Console => Arc::new(Console::new(formatter.head())),
            Destination::Registered(handler) => handler,
            Destination::File { options, line } => files
                .open(options, &formatter)
                .map_err(|error| Error::at(line, format!("cannot open the log file {error}")))?,
        };
        Ok(Arc::new(Self {
            name,
            level,
            filter,
            formatter,
            handler,
            failing: AtomicBool::new(false),
        }))
    }

    fn publish(&self, record: &Record, text: &mut String) {
        if self
            .filter
            .as_ref()
            .is_some_and(|filter| !filter.accepts(record))
        {
            return;
        }
        text.clear();
        self.formatter.format(record, text);
        match self.handler.publish(record, text) {
            Ok(()) if self.failing.load(Relaxed) => self.failing.store(false, Relaxed),
            Err(error) if !self.failing.swap(true, Relaxed) => {
                let (name, error) = (&self.name, Escaped(error));
                let _ = writeln!(
                    io::stderr(),
                    "sis::logging: {name} may be losing records: {error}"
                );
            }
            _ => {}
        }
    }
}
