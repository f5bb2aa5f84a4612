//! The `tracing` layer and its filter. Both read the current set-up, which a reload replaces.

use std::cell::RefCell;
use std::sync::Arc;

use arc_swap::ArcSwap;
use tracing::level_filters::LevelFilter;
use tracing::span::{self, Attributes, Id};
use tracing::subscriber::Interest;
use tracing::{Event, Metadata, Subscriber};
use tracing_log::NormalizeEvent;
use tracing_subscriber::layer::{Context, Filter, Layer};
use tracing_subscriber::registry::LookupSpan;

use super::record::RecordText;
use super::setup::{Loggers, Setup};
use super::{Record, bridge, spans};

/// A thread keeps its buffers unless one record made them larger than this.
const KEPT_BYTES: usize = 64 * 1024;

thread_local! {
    static BUFFERS: RefCell<(RecordText, String)> = RefCell::default();
    /// Borrowed while a handler runs, whose own events would recurse.
    static PUBLISHING: RefCell<()> = const { RefCell::new(()) };
}

#[derive(Clone)]
pub(super) struct SharedSetup(pub(super) Arc<ArcSwap<Setup>>);

impl SharedSetup {
    pub(super) fn new(loggers: Loggers) -> Self {
        Self(Arc::new(ArcSwap::from_pointee(Setup::new(loggers, true))))
    }

    pub(super) fn layer<S: Subscriber + for<'a> LookupSpan<'a>>(&self) -> impl Layer<S> + use<S> {
        self.clone().with_filter(self.clone())
    }
}

impl<S: Subscriber + for<'a> LookupSpan<'a>> Layer<S> for SharedSetup {
    fn on_new_span(&self, values: &Attributes<'_>, id: &Id, context: Context<'_, S>) {
        spans::store_fields(context.span(id), values, &self.0.load());
    }

    fn on_record(&self, id: &Id, values: &span::Record<'_>, context: Context<'_, S>) {
        spans::store_fields(context.span(id), values, &self.0.load());
    }

    fn on_event(&self, event: &Event<'_>, context: Context<'_, S>) {
        let setup = self.0.load();
        let bridged = event.normalized_metadata();
        let route = match &bridged {
            Some(lent) => setup.find(lent.target()),
            None => setup.route(event.metadata().target()),
        };
        let is_publishing = PUBLISHING.with(|publishing| publishing.try_borrow().is_err());
        if is_publishing || route.threshold > (*event.metadata().level()).into() {
            return;
        }

        // Taken, not borrowed: a field's `Display` may log, and a dying thread has no buffers.
        let (parts, mut text) = BUFFERS.try_with(RefCell::take).unwrap_or_default();
        let mut record = Record::new(event, bridged.as_ref(), parts);
        for span in context.event_scope(event).into_iter().flatten() {
            spans::add_fields(&span, &mut record, &setup);
        }
        PUBLISHING.with_borrow_mut(|()| route.publish(&record, &mut text));
        if text.capacity() <= KEPT_BYTES {
            let _ = BUFFERS.try_with(|buffers| buffers.replace((record.parts, text)));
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
        let setup = self.0.load();
        let is_wanted = if metadata.is_span() {
            setup.shows(metadata)
        } else {
            setup.find(metadata.target()).threshold <= (*metadata.level()).into()
        };
        if is_wanted {
            Interest::always()
        } else {
            Interest::never()
        }
    }

    fn max_level_hint(&self) -> Option<LevelFilter> {
        Some(self.0.load().lowest_level().as_filter())
    }
}
