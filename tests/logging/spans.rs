//! The fields of the spans around a record.

use std::fmt;

use sis::Permission;
use sis::logging::{Builder, Capture};
use sis::studentinfo::{AccountFactory, Decimal};
use tracing::field::Empty;
use tracing::{debug_span, info, info_span};
use tracing_subscriber::layer::SubscriberExt;

use crate::{PLAIN_FILE, Site, XML_FILE, xml_texts};

fn nested() {
    let request = info_span!("request", id = "r-1", status = Empty, step = 1).entered();
    info_span!("job", tenant = "a b=c\n").in_scope(|| info!(n = 1, "inner"));
    request.record("status", 200).record("step", 2);
    info!("outer");
    let request = request.exit();
    info!("outside");
    info!(parent: &request, "adopted");
}

#[test]
fn they_follow_the_records_own_in_both_formats() {
    let site = Site::new(PLAIN_FILE);
    site.start().log(nested);
    assert_eq!(
        site.read("app.log").lines().collect::<Vec<_>>(),
        [
            r#"inner n=1 id=r-1 step=1 tenant="a b=c\n""#,
            "outer id=r-1 step=2 status=200",
            "outside",
            "adopted id=r-1 step=2 status=200",
        ]
    );
    let site = Site::new(XML_FILE);
    site.start().log(nested);
    let params = xml_texts(&site.read("app.log"), "param");
    assert_eq!(
        params[..4],
        ["n=1", "id=r-1", "step=1", "tenant=\"a b=c\n\""]
    );
}

#[test]
fn a_key_turns_them_off_even_in_an_open_span() {
    let site = Site::new(PLAIN_FILE);
    let logging = site.start();
    logging.log(|| {
        let _request = info_span!("request", id = 1).entered();
        info!("on");
        site.configure(&format!("{PLAIN_FILE}sis.logging.spanFields = false"));
        logging.handle.reload().unwrap();
        info!("off");
    });
    site.assert_logs([("app.log", "on id=1\noff\n")]);
}

#[test]
fn a_refusal_has_its_request_though_the_requests_logger_has_no_handler() {
    let site = Site::new(&format!(
        "{PLAIN_FILE}handlers =\n sis.audit.handlers = jul.FileHandler\n sis.audit.level = WARNING"
    ));
    site.start().log(|| {
        let _request = info_span!("request", id = 7, method = "POST").entered();
        AccountFactory::create(Permission::ReadOnly)
            .credit(Decimal::ONE)
            .unwrap_err();
    });
    let line = site.read("app.log");
    assert!(
        line.contains(" method=credit ") && line.ends_with(" id=7 request.method=POST\n"),
        "{line}"
    );
}

#[test]
fn a_span_whose_logger_is_off_at_its_level_shows_nothing() {
    let site = Site::new(&format!(
        "{PLAIN_FILE}off.level = OFF\n quiet.level = WARNING"
    ));
    let logging = site.start();
    logging.log(|| {
        let _off = tracing::error_span!(target: "off", "login", password = "a").entered();
        let _quiet = info_span!(target: "quiet", "login", token = "b").entered();
        let _loud = tracing::warn_span!(target: "quiet", "request", id = 1).entered();
        info!("one");
        logging.handle.set_level("quiet", sis::logging::Level::OFF);
        info!("two");
    });
    site.assert_logs([("app.log", "one id=1\ntwo\n")]);
}

#[test]
fn a_finer_span_shows_when_its_logger_is_as_fine() {
    let site = Site::new(&format!("{PLAIN_FILE}shown.level = FINE"));
    site.start().log(|| {
        let _shown = debug_span!(target: "shown", "a", a = 1).entered();
        let _hidden = debug_span!(target: "hidden", "b", b = 2).entered();
        info!("one");
    });
    site.assert_logs([("app.log", "one a=1\n")]);
}

#[test]
fn a_capture_has_them_and_a_repeated_field_comes_once() {
    let capture = Capture::during(|| {
        let _outer = info_span!("outer", id = 1, user = "ann").entered();
        info_span!("inner", id = 2, user = "ann").in_scope(|| info!("one"));
    });
    assert_eq!(
        capture.records()[0].span_fields().collect::<Vec<_>>(),
        [("outer.id", "1"), ("id", "2"), ("user", "ann")]
    );
}

#[test]
fn two_layers_share_a_span() {
    sis_tests::events::keep_call_sites_open();
    let sites = [Site::new(PLAIN_FILE), Site::new(PLAIN_FILE)];
    let from = |site: &Site| Builder::new().file(site.properties());
    let subscriber = tracing_subscriber::registry()
        .with(from(&sites[0]).layer().unwrap().0)
        .with(from(&sites[1]).layer().unwrap().0);
    tracing::subscriber::with_default(subscriber, || {
        info_span!("request", id = 1).in_scope(|| info!("one"));
    });
    for site in sites {
        site.assert_logs([("app.log", "one id=1\n")]);
    }
}

#[test]
fn a_value_that_logs_while_it_is_recorded_does_not_hang() {
    struct Chatty;
    impl fmt::Debug for Chatty {
        fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            info!("formatting");
            f.write_str("chatty")
        }
    }
    let site = Site::new(PLAIN_FILE);
    site.start().log(|| {
        let span = info_span!("request", id = 1, value = Empty).entered();
        span.record("value", tracing::field::debug(Chatty));
        info!("done");
    });
    assert!(site.read("app.log").ends_with("done id=1 value=chatty\n"));
}
