use std::fs;

use sis::logging::Builder;

use crate::{PLAIN_FILE, Site};

fn error(site: &Site) -> String {
    site.start_with(Builder::new())
        .err()
        .expect("an error")
        .to_string()
}

#[test]
fn a_mistake_names_the_file_the_line_and_the_fix() {
    for (mistake, fix) in [
        (
            ".level = WARNNG",
            "unknown level `WARNNG`; did you mean `WARNING`?",
        ),
        (
            "a.handlers = jul.ConsolHandler",
            "did you mean `java.util.logging.ConsoleHandler`?",
        ),
        (
            "jul.FileHandler.formatter = jul.XmlFormater",
            "did you mean `java.util.logging.XMLFormatter`?",
        ),
        (
            "jul.FileHandler.filter = my.Filter",
            "unknown filter `my.Filter`",
        ),
        (
            "jul.FileHandler.patern = x",
            "did you mean `java.util.logging.FileHandler.pattern`?",
        ),
        (
            "jul.FileHandlr.limit = 5",
            "did you mean `java.util.logging.FileHandler.limit`?",
        ),
        (
            "a.handlers = ConsoleHandler",
            "did you mean `java.util.logging.ConsoleHandler`?",
        ),
        ("a.levle = FINE", "did you mean `a.level`?"),
        ("handler = jul.ConsoleHandler", "did you mean `handlers`?"),
        (
            "a.useParentHandler = false",
            "did you mean `a.useParentHandlers`?",
        ),
        ("sis::audit.level = FINE", "with dots"),
        (
            "a.handlers = a.FileHandler",
            "needs a `a.FileHandler.pattern` key",
        ),
        ("jul.FileHandler.limit = 1,000", "a size such as"),
        ("jul.FileHandler.limit = 99999999999GB", "a size such as"),
        ("jul.FileHandler.count = 0", "from 1 to 10000"),
        ("jul.FileHandler.append = ture", "`true` or `false`"),
        ("jul.FileHandler.encoding = UTF-16", "written as UTF-8"),
        ("jul.FileHandler.pattern =", "must end in a file name"),
        ("jul.FileHandler.pattern = DIR", "cannot open the log file"),
        (
            r"jul.FileHandler.pattern = C:\users\ann\app.log",
            "write `/`",
        ),
        (r"jul.FileHandler.pattern = C:\logs\app.log", "write `/`"),
        (
            r"jul.FileHandler.pattern = logs\new.log",
            r"reads as `logs\new.log`",
        ),
        ("jul.SimpleFormatter.format = %7$s", "cannot use `%7$s`"),
        ("jul.SimpleFormatter.format = %5$d", "cannot use `%5$d`"),
        ("jul.SimpleFormatter.format = %1$tq", "a time field"),
        (
            "jul.SimpleFormatter.format = %5$99999999999999999999999s",
            "greatest width",
        ),
    ] {
        let site = Site::new(&format!("{PLAIN_FILE}{mistake}"));
        let error = error(&site);
        assert!(
            error.contains("logging.properties:5: ") && error.contains(fix),
            "{mistake}: {error}"
        );
        site.assert_logs([]);
    }
}

#[test]
fn a_missing_empty_huge_or_binary_file_is_an_error() {
    let site = Site::new(&"#".repeat((1 << 20) + 1));
    assert!(error(&site).ends_with("larger than the limit of 1 MiB"));
    fs::write(site.properties(), b"PK\x03\x04\0\0\xff").unwrap();
    assert!(error(&site).contains("save the file as UTF-8"));
    fs::write(site.properties(), "").unwrap();
    assert!(error(&site).contains("has no keys"));
    fs::remove_file(site.properties()).unwrap();
    assert!(error(&site).contains("logging.properties: cannot read the file"));
}

#[test]
fn a_file_reads_alike_however_it_was_saved() {
    let site = Site::new(&format!(
        "{PLAIN_FILE}# C:\\users\\ann\n.level = warn\njul.SimpleFormatter.format = é %5$s%n\n"
    ));
    let text = site.read("logging.properties");
    for bytes in
        sis_tests::saved_variously(&text)
            .into_iter()
            .chain([[b"# caf\xe9\n", text.as_bytes()].concat()])
    {
        fs::write(site.properties(), bytes).unwrap();
        fs::write(site.path("app.log"), "").unwrap();
        site.start().log(|| {
            tracing::info!("no");
            tracing::warn!("yes");
        });
        site.assert_logs([("app.log", "é yes\n")]);
    }
}

#[test]
fn another_encoding_is_refused_at_its_line() {
    let site = Site::new("");
    let text = "# café\rhandlers =\r\ncafé.level = FINE\n";
    let latin1: Vec<_> = text.chars().map(|c| u8::try_from(c).unwrap()).collect();
    let unmarked_utf16 = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let utf32 = "\u{feff}".chars().chain(text.chars());
    let utf32 = utf32.flat_map(|c| u32::from(c).to_le_bytes()).collect();
    for (bytes, line) in [(latin1, 3), (unmarked_utf16, 1), (utf32, 1)] {
        fs::write(site.properties(), bytes).unwrap();
        let expected = format!(":{line}: this line is not UTF-8 text; save the file as UTF-8");
        assert!(error(&site).ends_with(&expected), "{}", error(&site));
    }
}

#[test]
fn any_format_is_used_or_refused_with_its_line() {
    let mut rng = fastrand::Rng::with_seed(11);
    let parts = [
        "%", "%", "1$", "5$", "0$", "<", "-", "9", ".", "s", "S", "t", "T", "F", "n", "é",
    ];
    let (site, mut used) = (Site::new(""), 0);
    for _ in 0..400 {
        let format: String = (0..rng.usize(1..7))
            .map(|_| parts[rng.usize(..parts.len())])
            .collect();
        site.configure(&format!(
            "{PLAIN_FILE}jul.SimpleFormatter.format = >{format}"
        ));
        match site.start_with(Builder::new()) {
            Ok(logging) => {
                logging.info(["ß"]);
                assert!(site.read("app.log").starts_with('>'), "{format}");
                used += 1;
            }
            Err(error) => assert_eq!(error.line(), Some(5), "{format}"),
        }
    }
    assert!(used > 100);
}

#[test]
fn a_far_word_gets_the_choices_and_no_guess() {
    for (mistake, choice) in [
        (".level = LOUD", "`SEVERE`"),
        (".level = NONE", "`OFF`"),
        ("a.handlers = jul.SocketHandler", "ConsoleHandler`"),
        (
            "jul.FileHandler.formatter = jul.JsonFormatter",
            "XMLFormatter`",
        ),
        ("jul.FileHandler.rotate = daily", "FileHandler.limit`"),
    ] {
        let error = error(&Site::new(&format!("{PLAIN_FILE}{mistake}")));
        assert!(
            error.contains("; expected one of") && error.contains(choice),
            "{error}"
        );
    }
}
