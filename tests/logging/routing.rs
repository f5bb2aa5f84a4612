use std::io;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use sis::logging::{Builder, Capture, Handler, Record};
use tracing::level_filters::LevelFilter;
use tracing::{Event, Subscriber};
use tracing_subscriber::Registry;
use tracing_subscriber::layer::{Context, Layer, SubscriberExt};

use crate::{PLAIN_FILE, Site};

#[test]
fn java_names_find_rust_targets() {
    let site = Site::new(&format!(
        "{PLAIN_FILE}.level = OFF\n my-app.CourseSession.level = debug"
    ));
    site.start().log(|| {
        tracing::debug!(target: "my_app::course_session", "itself");
        tracing::debug!(target: "my_app::course_session::url", "a child");
        tracing::error!(target: "my_app::course_sessions", "a longer name");
        tracing::error!(target: "my_app", "the parent");
    });
    site.assert_logs([("app.log", "itself\na child\n")]);
}

#[test]
fn the_root_has_the_handlers_of_both_its_keys() {
    let site = Site::new(&format!("{PLAIN_FILE}.handlers = jul.FileHandler"));
    site.start().info(["one"]);
    site.assert_logs([("app.log", "one\n"), ("app.log.1", "one\n")]);
}

#[test]
fn a_named_file_handler_has_keys_of_its_own() {
    let site = Site::new(&format!(
        "{PLAIN_FILE}audit.handlers = audit.FileHandler
        audit.useParentHandlers = false
        audit.FileHandler.pattern = DIR/audit.log
        audit.FileHandler.level = WARNING
        audit.FileHandler.formatter = jul.SimpleFormatter"
    ));
    site.start().log(|| {
        tracing::warn!(target: "audit", "refused");
        tracing::info!(target: "audit", "allowed");
        tracing::info!("other");
    });
    site.assert_logs([("app.log", "other\n"), ("audit.log", "refused\n")]);
}

#[test]
fn handlers_formatters_and_filters_can_be_registered() {
    struct Lines(Arc<Mutex<String>>);
    impl Handler for Lines {
        fn publish(&self, _: &Record, text: &str) -> io::Result<()> {
            self.0.lock().unwrap().push_str(text);
            Ok(())
        }
    }
    let (lines, capture) = (Arc::default(), Capture::new());
    let builder = Builder::new()
        .handler("my.Lines", Lines(Arc::clone(&lines)))
        .handler("my.Capture", capture.clone())
        .formatter("my.Shout", |record: &Record, text: &mut String| {
            *text += &record.message().to_uppercase();
        })
        .filter("my.Short", |record: &Record| record.message().len() < 4);
    let site = Site::new(
        "handlers = my.Lines, my.Capture
        my.Lines.formatter = my.Shout
        my.Lines.filter = my.Short
        my.Capture.level = WARNING",
    );
    site.start_with(builder).unwrap().log(|| {
        tracing::info!("hi");
        tracing::warn!("too long");
    });
    assert_eq!(*lines.lock().unwrap(), "HI");
    assert_eq!(
        capture
            .records()
            .iter()
            .map(Record::message)
            .collect::<Vec<_>>(),
        ["too long"]
    );
}

#[test]
fn the_layer_filters_only_itself() {
    struct Counter(Arc<AtomicUsize>);
    impl<S: Subscriber> Layer<S> for Counter {
        fn on_event(&self, _: &Event<'_>, _: Context<'_, S>) {
            self.0.fetch_add(1, Relaxed);
        }
    }
    sis_tests::events::keep_call_sites_open();
    let (site, seen) = (Site::new(PLAIN_FILE), Arc::default());
    let (layer, _) = Builder::new().file(site.properties()).layer().unwrap();
    let subscriber = tracing_subscriber::registry()
        .with(layer)
        .with(Counter(Arc::clone(&seen)));
    tracing::subscriber::with_default(subscriber, || {
        tracing::trace!("quiet");
        assert!(tracing::enabled!(tracing::Level::TRACE));
        tracing::info!("loud");
    });
    assert_eq!(seen.load(Relaxed), 2);
    site.assert_logs([("app.log", "loud\n")]);
}

#[test]
fn it_tells_tracing_the_highest_level_of_an_event_or_span_that_it_wants() {
    for (properties, expected) in [
        (
            "handlers = jul.ConsoleHandler\n .level = ALL",
            LevelFilter::INFO,
        ),
        (
            "handlers = jul.ConsoleHandler\n jul.ConsoleHandler.level = ALL\n a.level = FINER",
            LevelFilter::DEBUG,
        ),
        (
            "handlers = jul.ConsoleHandler\n .level = INFO\n jul.ConsoleHandler.level = 950\n sis.logging.spanFields = false",
            LevelFilter::ERROR,
        ),
        (
            "handlers = jul.ConsoleHandler\n .level = INFO\n jul.ConsoleHandler.level = 950",
            LevelFilter::INFO,
        ),
        (
            "handlers = jul.ConsoleHandler\n .level = 950",
            LevelFilter::ERROR,
        ),
        (".level = ALL", LevelFilter::OFF),
    ] {
        let site = Site::new(properties);
        let (layer, _) = Builder::new()
            .file(site.properties())
            .layer::<Registry>()
            .unwrap();
        assert_eq!(layer.max_level_hint(), Some(expected), "{properties}");
    }
}
