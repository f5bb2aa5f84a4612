use std::sync::mpsc::{Sender, channel};

use sis::Permission::{ReadOnly, Update};
use sis::{Permission, PermissionError, secured};
use tracing::{Event, Subscriber, instrument};
use tracing_subscriber::layer::{Context, Layer, SubscriberExt};
use tracing_subscriber::registry::LookupSpan;

type Checked = Result<u8, PermissionError>;

#[derive(Debug)]
struct Orders;

#[secured(caller = who, update = [above, below])]
impl Orders {
    #[instrument(skip(who))]
    #[secured(require = |_| id > 0)]
    fn above(&self, who: Permission, id: u8) -> Checked {
        Ok(id)
    }

    #[secured(ensure = |_, found| *found > 0)]
    #[instrument(skip_all, err)]
    async fn below(&self, who: Permission, id: u8) -> Checked {
        Ok(id)
    }
}

#[tonic::async_trait]
trait Boxed {
    async fn boxed(&self, who: Permission, id: u8) -> Checked;
}

#[secured(interface = BOXED, caller = who, update = [boxed])]
#[tonic::async_trait]
impl Boxed for Orders {
    #[instrument]
    #[secured(require = |_| id > 0)]
    async fn boxed(&self, who: Permission, id: u8) -> Checked {
        Ok(id)
    }
}

/// Sends the name of the span in which each audit event is made.
struct AuditedIn(Sender<Option<&'static str>>);

impl<S: Subscriber + for<'a> LookupSpan<'a>> Layer<S> for AuditedIn {
    fn on_event(&self, event: &Event<'_>, context: Context<'_, S>) {
        if event.metadata().target() == "sis::audit" {
            let span = context.event_span(event).map(|span| span.name());
            self.0.send(span).unwrap();
        }
    }
}

#[test]
fn in_either_order_the_check_is_made_inside_the_span() {
    sis_tests::events::keep_call_sites_open();
    let (sender, spans) = channel();
    let subscriber = tracing_subscriber::registry().with(AuditedIn(sender));
    let _recording = tracing::subscriber::set_default(subscriber);
    for (who, id, allowed) in [(Update, 1, true), (Update, 0, false), (ReadOnly, 1, false)] {
        let results = [
            Orders.above(who, id),
            pollster::block_on(Orders.below(who, id)),
            pollster::block_on(Orders.boxed(who, id)),
        ];
        assert_eq!(results.map(|result| result.is_ok()), [allowed; 3]);
        assert_eq!(
            spans.try_iter().collect::<Vec<_>>(),
            ["above", "below", "boxed"].map(Some)
        );
    }
}

type Later = std::pin::Pin<Box<dyn Future<Output = Result<&'static str, PermissionError>>>>;

fn span_name() -> &'static str {
    tracing::Span::current()
        .metadata()
        .map_or("none", |span| span.name())
}

#[secured(caller = Update, update = [boxed, opaque, reviewed])]
mod jobs {
    use super::{Later, PermissionError, Update, instrument, span_name};

    #[instrument]
    pub fn boxed() -> Later {
        use std::future::ready;
        Box::pin(async move { ready(Ok(span_name())).await })
    }

    #[instrument]
    #[allow(clippy::manual_async_fn)]
    pub fn opaque() -> impl Future<Output = Result<&'static str, PermissionError>> {
        async move { Ok(span_name()) }
    }

    #[instrument]
    #[secured(ensure = |_, name| !name.is_empty())]
    pub fn reviewed() -> Later {
        Box::pin(async move { Ok(span_name()) })
    }
}

#[test]
fn a_returned_future_runs_inside_the_span() {
    sis_tests::events::keep_call_sites_open();
    let _recording = tracing::subscriber::set_default(tracing_subscriber::registry());
    let futures = [jobs::boxed(), Box::pin(jobs::opaque()), jobs::reviewed()];
    assert_eq!(
        futures.map(pollster::block_on),
        ["boxed", "opaque", "reviewed"].map(Ok)
    );
}
