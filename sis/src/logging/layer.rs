//! The `tracing` layer and its filter. Both read the current set-up, which a reload replaces.

use std::cell::{Cell, RefCell};
use std::sync::{Arc, PoisonError, RwLock};

use tracing::level_filters::LevelFilter;
use tracing::span::{self, Attributes, Id};
use tracing::subscriber::Interest;
use tracing::{Event, Metadata, Subscriber};
use tracing_log::NormalizeEvent;
use tracing_subscriber::layer::{Context, Filter, Layer};
use tracing_subscriber::registry::LookupSpan;

use super::record::RecordText;
use super::setup::Setup;
use super::{Record, bridge, spans};

/// A thread keeps its buffers unless one record made them larger than this.
const KEPT_BYTES: usize = 64 * 1024;

thread_local! {
    static BUFFERS: RefCell<(RecordText, String)> = RefCell::default();
    /// Set while a handler runs, whose own events would recurse.
    static PUBLISHING: Cell<bool> = const { Cell::new(false) };
}

#[derive(Clone, Default)]
pub(super) struct SharedSetup(Arc<RwLock<Arc<Setup>>>);

impl SharedSetup {
    pub(super) fn layer<S: Subscriber + for<'a> LookupSpan<'a>>(&self) -> impl Layer<S> + use<S> {
        self.clone().with_filter(self.clone())
    }

    pub(super) fn replace(&self, setup: Setup) {
        *self.0.write().unwrap_or_else(PoisonError::into_inner) = Arc::new(setup);
    }

    pub(super) fn setup(&self) -> Arc<Setup> {
        self.with(Arc::clone)
    }

    /// A handler never runs under the lock: it may wait for a thread that logs.
    fn with<R>(&self, look: impl FnOnce(&Arc<Setup>) -> R) -> R {
        look(&self.0.read().unwrap_or_else(PoisonError::into_inner))
    }
}

impl<S: Subscriber + for<'a> LookupSpan<'a>> Layer<S> for SharedSetup {
    fn on_new_span(&self, values: &Attributes<'_>, id: &Id, context: Context<'_, S>) {
        spans::store_fields(id, values, &context, |span| {
            self.with(|setup| setup.shows(span))
        });
    }

    fn on_record(&self, id: &Id, values: &span::Record<'_>, context: Context<'_, S>) {
        spans::store_fields(id, values, &context, |span| {
            self.with(|setup| setup.shows(span))
        });
    }

    fn on_event(&self, event: &Event<'_>, context: Context<'_, S>) {
        let setup = self.setup();
        let bridged = event.normalized_metadata();
        let metadata = bridged.as_ref().unwrap_or(event.metadata());
        let route = setup.route_for(metadata).filter(|_| !PUBLISHING.get());
        let Some(route) = route else { return };

        // Taken, not borrowed: a field's `Display` may log, and a dying thread has no buffers.
        let (parts, mut text) = BUFFERS.try_with(RefCell::take).unwrap_or_default();
        let mut record = Record::new(event, bridged.as_ref(), parts);
        spans::add_to(&mut record, event, &context, |span| setup.shows(span));
        let _publishing = Publishing::begin();
        route.publish(&record, &mut text);
        if text.capacity() <= KEPT_BYTES {
            let _ = BUFFERS.try_with(|buffers| buffers.replace((record.recycle(), text)));
        }
    }
}

impl<S> Filter<S> for SharedSetup {
    /// `on_event` decides. A refusal here is remembered for the thread, and would also drop an
    /// event that is logged while the refused one's fields are evaluated.
    fn enabled(&self, _: &Metadata<'_>, _: &Context<'_, S>) -> bool {
        bridge::note_enabled_call();
        true
    }

    fn callsite_enabled(&self, metadata: &'static Metadata<'static>) -> Interest {
        let is_wanted = self.with(|setup| {
            if metadata.is_span() {
                setup.shows(metadata)
            } else {
                setup.route_for(metadata).is_some()
            }
        });
        if is_wanted {
            Interest::always()
        } else {
            Interest::never()
        }
    }

    fn max_level_hint(&self) -> Option<LevelFilter> {
        Some(self.with(|setup| setup.lowest_level().as_filter()))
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
