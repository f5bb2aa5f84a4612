//! Where `tracing` meets the set-up that is in force.

use std::cell::{Cell, RefCell};
use std::sync::{Arc, PoisonError, RwLock, RwLockReadGuard};

use tracing::level_filters::LevelFilter;
use tracing::subscriber::Interest;
use tracing::{Event, Metadata, Subscriber};
use tracing_subscriber::layer::{Context, Filter, Layer};
use tracing_subscriber::registry::LookupSpan;

use super::Record;
use super::record::Parts;
use super::setup::Setup;

/// A thread keeps its buffers unless one record made them larger than this.
const KEPT_BYTES: usize = 64 * 1024;

thread_local! {
    static BUFFERS: RefCell<(Parts, String)> = RefCell::default();
    /// Set while a handler runs. Its own events would recurse, or deadlock with a reload.
    static PUBLISHING: Cell<bool> = const { Cell::new(false) };
}

#[derive(Clone, Default)]
pub(super) struct Live(Arc<RwLock<Setup>>);

impl Live {
    pub(super) fn layer<S: Subscriber + for<'a> LookupSpan<'a>>(&self) -> impl Layer<S> + use<S> {
        self.clone().with_filter(self.clone())
    }

    /// Runs `meanwhile` with no record in flight.
    pub(super) fn replace(&self, setup: Setup, meanwhile: impl FnOnce()) {
        let mut current = self.0.write().unwrap_or_else(PoisonError::into_inner);
        meanwhile();
        *current = setup;
    }

    fn read(&self) -> Option<RwLockReadGuard<'_, Setup>> {
        (!PUBLISHING.get()).then(|| self.0.read().unwrap_or_else(PoisonError::into_inner))
    }

    fn wants(&self, metadata: &Metadata<'_>) -> Option<bool> {
        let level = (*metadata.level()).into();
        Some(!metadata.is_span() && self.read()?.wants(metadata.target(), level))
    }
}

impl<S: Subscriber> Layer<S> for Live {
    fn on_event(&self, event: &Event<'_>, _: Context<'_, S>) {
        // Taken, not borrowed: a field's `Display` may log, and a dying thread has no buffers.
        let (parts, mut text) = BUFFERS.try_with(RefCell::take).unwrap_or_default();
        let record = Record::new(event, parts);
        if let Some(setup) = self.read() {
            let _publishing = Publishing::begin();
            setup.publish(&record, &mut text);
        }
        if text.capacity() <= KEPT_BYTES {
            let _ = BUFFERS.try_with(|buffers| buffers.replace((record.recycle(), text)));
        }
    }
}

impl<S> Filter<S> for Live {
    fn enabled(&self, metadata: &Metadata<'_>, _: &Context<'_, S>) -> bool {
        self.wants(metadata).unwrap_or(false)
    }

    fn callsite_enabled(&self, metadata: &'static Metadata<'static>) -> Interest {
        match self.wants(metadata) {
            Some(true) => Interest::always(),
            Some(false) => Interest::never(),
            None => Interest::sometimes(),
        }
    }

    fn max_level_hint(&self) -> Option<LevelFilter> {
        self.read().map(|setup| setup.lowest_level().as_filter())
    }
}

struct Publishing;

impl Publishing {
    fn begin() -> Self {
        PUBLISHING.set(true);
        Self
    }
}

impl Drop for Publishing {
    fn drop(&mut self) {
        PUBLISHING.set(false);
    }
}
