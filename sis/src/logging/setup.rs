//! The loggers, and where the records of each one go.

use std::collections::BTreeMap;
use std::ptr;
use std::sync::{Arc, OnceLock};

use tracing::Metadata;

use super::file::FileHandler;
use super::output::{Destination, Output};
use super::{Filter, Level, Record};

/// A prime, since a target's slot is its address modulo this.
const TARGET_SLOTS: usize = 1021;

/// By [`logger_name`], so that ancestors sort first.
pub(super) type Loggers = BTreeMap<String, Logger>;

/// One logger's own settings, without those that it inherits.
#[derive(Clone, Default)]
pub(super) struct Logger {
    pub(super) level: Option<Level>,
    pub(super) filter: Option<Arc<dyn Filter>>,
    pub(super) handlers: Vec<Arc<Output>>,
    pub(super) skips_parent_handlers: bool,
}

/// Where the records of one logger go, with all that it inherits filled in.
#[derive(Clone)]
pub(super) struct Route {
    pub(super) level: Level,
    /// The lowest level that reaches any handler.
    pub(super) threshold: Level,
    /// Its own filter and its ancestors'.
    filters: Vec<Arc<dyn Filter>>,
    /// Its own handlers, then those that it inherits.
    handlers: Vec<Arc<Output>>,
}

pub(super) struct Setup {
    loggers: Loggers,
    shows_spans: bool,
    routes: BTreeMap<String, Route>,
    /// Saves a search for each record. A slot keeps the first target that comes to it.
    known_targets: Vec<OnceLock<(&'static str, Box<Route>)>>,
}

/// In lower case, with dots between its parts and no `_` or `-`.
pub(super) fn logger_name(target: &str) -> String {
    let mut name = String::with_capacity(target.len());
    let mut previous = '.';
    for character in target.chars() {
        match (std::mem::replace(&mut previous, character), character) {
            (':', ':') | (_, '_' | '-') => {}
            (_, ':') => name.push('.'),
            _ => name.push(character.to_ascii_lowercase()),
        }
    }
    name
}

impl Setup {
    pub(super) fn new(loggers: Loggers, shows_spans: bool) -> Self {
        let mut setup = Self {
            loggers,
            shows_spans,
            routes: BTreeMap::new(),
            known_targets: vec![OnceLock::new(); TARGET_SLOTS],
        };
        for (name, logger) in &setup.loggers {
            let route = setup.find(name).inherited_by(logger);
            setup.routes.insert(name.clone(), route);
        }
        setup
    }

    /// The same handlers, with one logger's level changed.
    pub(super) fn with_level(&self, logger: &str, level: Option<Level>) -> Self {
        let mut loggers = self.loggers.clone();
        loggers.entry(logger_name(logger)).or_default().level = level;
        Self::new(loggers, self.shows_spans)
    }

    pub(super) fn file_handlers(&self) -> Vec<&FileHandler> {
        let outputs = self.loggers.values().flat_map(|logger| &logger.handlers);
        let files = outputs.filter_map(|output| match &output.destination {
            Destination::File(file) => Some(file),
            _ => None,
        });
        files.collect()
    }

    /// The route of the target's logger, or of its nearest ancestor.
    pub(super) fn find(&self, target: &str) -> &Route {
        static NOWHERE: Route = Route {
            level: Level::INFO,
            threshold: Level::OFF,
            filters: Vec::new(),
            handlers: Vec::new(),
        };
        let name = logger_name(target);
        let ancestors = name.rmatch_indices('.').map(|(dot, _)| &name[..dot]);
        let mut names = [&*name].into_iter().chain(ancestors).chain([""]);
        let found = names.find_map(|name| self.routes.get(name));
        found.unwrap_or(&NOWHERE)
    }

    /// As [`find`](Self::find), for the target of a call site.
    pub(super) fn route(&self, target: &'static str) -> &Route {
        let slot = &self.known_targets[target.as_ptr().addr() % TARGET_SLOTS];
        match slot.get_or_init(|| (target, self.find(target).clone().into())) {
            (known, route) if ptr::eq(*known, target) => route,
            _ => self.find(target),
        }
    }

    /// Whether the span's fields go into the records inside it.
    pub(super) fn shows(&self, span: &Metadata<'static>) -> bool {
        self.shows_spans && self.route(span.target()).span_threshold() <= (*span.level()).into()
    }

    /// The lowest level of any event or span that is wanted.
    pub(super) fn lowest_level(&self) -> Level {
        let routes = self.routes.values();
        match routes.clone().map(|route| route.threshold).min() {
            None | Some(Level::OFF) => Level::OFF,
            Some(lowest) if self.shows_spans => {
                routes.map(Route::span_threshold).fold(lowest, Level::min)
            }
            Some(lowest) => lowest,
        }
    }
}

impl Route {
    fn inherited_by(&self, logger: &Logger) -> Self {
        let level = logger.level.unwrap_or(self.level);
        let inherits = !logger.skips_parent_handlers;
        let inherited = self.handlers.iter().filter(|_| inherits);
        let handlers: Vec<_> = logger.handlers.iter().chain(inherited).cloned().collect();
        let lowest_handler = handlers.iter().map(|handler| handler.level).min();
        Self {
            level,
            threshold: level.max(lowest_handler.unwrap_or(Level::OFF)),
            filters: logger.filter.iter().chain(&self.filters).cloned().collect(),
            handlers,
        }
    }

    #[inline]
    pub(super) fn publish(&self, record: &Record, text: &mut String) {
        if self.filters.iter().all(|filter| filter.accepts(record)) {
            for handler in &self.handlers {
                handler.publish(record, text);
            }
        }
    }

    /// The lowest level of a span whose fields are shown. From INFO up the logger needs no handler:
    /// a program that logs only its audit trail still wants each request's id in it.
    fn span_threshold(&self) -> Level {
        self.level.max(self.threshold.min(Level::INFO))
    }
}
