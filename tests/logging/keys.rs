//! Empty values, keys that overlap, and keys that do nothing.

use sis::logging::{Builder, Capture, Record};

use crate::{PLAIN_FILE, Site, console};

#[test]
fn an_empty_level_is_the_default_even_after_another() {
    let site = Site::new(&format!(
        "{PLAIN_FILE}.level = OFF\n .level =\n app.level = \n jul.FileHandler.level =\n sis.logging.spanFields ="
    ));
    site.start().log(|| {
        let _span = tracing::info_span!("request", id = 1).entered();
        tracing::debug!(target: "app", "no");
        tracing::info!(target: "app", "yes");
    });
    site.assert_logs([("app.log", "yes id=1\n")]);
}

#[test]
fn no_key_of_another_kind_unmutes_a_logger() {
    for logger in ["app", "app.FileHandler"] {
        for other in [
            "pattern = x",
            "limit = 1",
            "formatter = x",
            "filter = x",
            "encoding =",
        ] {
            let site = Site::new(&format!(
                "{PLAIN_FILE}{logger}.level = OFF\n{logger}.{other}"
            ));
            site.start().log(|| {
                tracing::error!(target: "app::file_handler", "muted");
                tracing::info!(target: "other", "heard");
            });
            site.assert_logs([("app.log", "heard\n")]);
        }
    }
}

#[test]
fn a_handlers_level_does_not_unmute_the_logger_that_is_spelt_like_it() {
    for levels in [
        "app.mail.level = OFF\n app.Mail.level = ALL",
        "app.Mail.level = ALL\n app.mail.level = OFF",
    ] {
        let mail = Capture::new();
        let builder = Builder::new().handler("app.Mail", mail.clone());
        let site = Site::new(&format!("handlers = app.Mail\n{levels}"));
        site.start_with(builder).unwrap().log(|| {
            tracing::info!(target: "other", "heard");
            tracing::error!(target: "app::mail", "muted");
        });
        assert_eq!(mail.last_message().as_deref(), Some("heard"));
    }
}

#[test]
fn a_loggers_filter_holds_for_it_and_those_below() {
    let without = |word| move |record: &Record| record.message() != word;
    let builder = Builder::new()
        .filter("NoPing", without("ping"))
        .filter("NoPong", without("pong"));
    let site = Site::new(&format!(
        "{PLAIN_FILE}app.filter = NoPing\n app.db.filter = NoPong"
    ));
    site.start_with(builder).unwrap().log(|| {
        for word in ["ping", "pong", "work"] {
            tracing::info!(target: "app", at = "app", "{word}");
            tracing::info!(target: "app::db", at = "db", "{word}");
        }
        tracing::info!(target: "other", "ping");
    });
    site.assert_logs([("app.log", "pong at=app\nwork at=app\nwork at=db\nping\n")]);
}

#[test]
fn a_key_that_looks_like_ours_and_does_nothing_is_reported() {
    for (key, value, reason) in [
        ("app.filter", "com.example.Quiet", "no filter is registered"),
        (
            "app.LoginHandler.filter",
            "Quiet",
            "no filter is registered",
        ),
        (
            "app.formatter",
            "jul.SimpleFormatter",
            "set it on a handler",
        ),
        (
            "audit.pattern",
            "audit.log\n audit.handlers =",
            "set it on a handler",
        ),
        (
            "audit.FileHandler.pattern",
            "audit.log",
            "no `handlers` key lists",
        ),
        (
            "java.util.logging.XMLFormatter.useInstant",
            "false",
            "no settings",
        ),
        ("java.util.logging.MemoryHandler.size", "10", "there is no"),
        ("config", "com.example.Setup", "no class is loaded"),
        ("sis.logging.spanField", "false", "`sis.logging.spanFields`"),
    ] {
        let site = Site::new(&format!("{PLAIN_FILE}{key} = {value}"));
        let printed = console(&mut site.replay(), "app INFO one\n");
        let warning = format!("logging.properties:5: `{key}` does nothing: ");
        assert!(
            printed.contains(&warning) && printed.contains(reason),
            "{printed}"
        );
        site.assert_logs([("app.log", "one\n")]);
    }
}

#[test]
fn other_classes_keys_pass_in_silence() {
    let site = Site::new(
        "handlers = jul.ConsoleHandler
        jul.FileHandler.limit = 50000
        app.level = FINE
        app.pattern = yyyy-MM-dd
        1catalina.org.apache.juli.AsyncFileHandler.formatter = org.apache.juli.OneLineFormatter",
    );
    assert_eq!(console(&mut site.replay(), ""), "");
}
