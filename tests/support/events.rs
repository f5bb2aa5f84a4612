//! Records `tracing` events with a plain subscriber, independently of `sis::logging`.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::{Arc, LazyLock, Mutex};

use tracing::field::{Field, Visit};
use tracing::{Dispatch, Level, Subscriber};
use tracing_subscriber::layer::{Context, Layer, SubscriberExt};

/// One recorded event.
#[derive(Clone, Debug, PartialEq)]
pub struct Event {
    /// Its level.
    pub level: Level,
    /// Its target.
    pub target: String,
    /// Its fields, as text.
    pub fields: BTreeMap<&'static str, String>,
}

impl Event {
    /// The field's text, or `""`.
    pub fn field(&self, name: &str) -> &str {
        self.fields.get(name).map_or("", String::as_str)
    }
}

/// With only one subscriber alive, tracing lets a thread that has none disable a call site.
pub fn keep_call_sites_open() {
    static SECOND: LazyLock<Dispatch> = LazyLock::new(|| tracing_subscriber::registry().into());
    LazyLock::force(&SECOND);
}

/// The events that `action` emits on this thread.
pub fn during(action: impl FnOnce()) -> Vec<Event> {
    keep_call_sites_open();
    let events = Arc::default();
    let subscriber = tracing_subscriber::registry().with(Recorder(Arc::clone(&events)));
    tracing::subscriber::with_default(subscriber, action);
    std::mem::take(&mut events.lock().unwrap())
}

/// The audit events of `action`, each as `decision method`.
pub fn decisions(action: impl FnOnce()) -> Vec<String> {
    let events = during(action)
        .into_iter()
        .filter(|event| event.target == "sis::audit");
    events
        .map(|event| format!("{} {}", event.field("decision"), event.field("method")))
        .collect()
}

struct Recorder(Arc<Mutex<Vec<Event>>>);

impl<S: Subscriber> Layer<S> for Recorder {
    fn on_event(&self, event: &tracing::Event<'_>, _: Context<'_, S>) {
        let mut recorded = Event {
            level: *event.metadata().level(),
            target: event.metadata().target().to_owned(),
            fields: BTreeMap::new(),
        };
        event.record(&mut recorded);
        self.0.lock().unwrap().push(recorded);
    }
}

impl Visit for Event {
    fn record_str(&mut self, field: &Field, value: &str) {
        self.fields.insert(field.name(), value.to_owned());
    }

    fn record_debug(&mut self, field: &Field, value: &dyn fmt::Debug) {
        self.fields.insert(field.name(), format!("{value:?}"));
    }
}
