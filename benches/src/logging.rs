//! Formatted records to a file, written at once by both contenders.

use std::fs::{self, File};
use std::sync::Mutex;
use std::thread;
use std::time::Duration;

use tempfile::TempDir;
use tracing::Dispatch;
use tracing::dispatcher::with_default;
use tracing_subscriber::layer::SubscriberExt;

use crate::report::{against, table};
use crate::timing::{Contender, medians, race, repeating};

const LIKE_FMT: &str = "handlers = app.FileHandler
    app.FileHandler.pattern = DIR/sis.log
    app.FileHandler.formatter = java.util.logging.SimpleFormatter
    java.util.logging.SimpleFormatter.format = %1$tFT%1$tT.%1$tL000Z %4$5s %3$s: %5$s%n";
const ROTATING: &str = "app.FileHandler.limit = 10MB\n app.FileHandler.count = 3";
const XML: &str = "app.FileHandler.formatter = java.util.logging.XMLFormatter";

pub fn run() {
    table(&["A record to a file", "tracing's `fmt`", "`sis`", "Ratio"]);
    let logs = Logs::new("");
    row("Two fields", race(logs.contenders(two_fields)));
    assert_eq!(logs.first_line("sis.log"), logs.first_line("fmt.log"));
    row("Six fields, in a span", race(logs.contenders(in_a_span)));
    row("After a pause of 2 ms", after_pauses(&logs, 2, 300));
    row("After a pause of 1 s", after_pauses(&logs, 1000, 9));

    let levels = (0..30).map(|n| format!("sis_benches.part{n}.level = WARNING"));
    let loggers = levels.collect::<Vec<_>>().join("\n");
    row(
        "With 30 other loggers",
        race(Logs::new(&loggers).contenders(two_fields)),
    );
    row(
        "With a `limit` of 10 MB",
        race(Logs::new(ROTATING).contenders(two_fields)),
    );
    row(
        "Among a file's first 1,000",
        in_nanoseconds(101, in_new_files),
    );

    // `fmt` has no format that keeps a document whole, so this has no peer.
    let [xml, _] = race(Logs::new(XML).contenders(two_fields));
    println!("| As XML | | {xml:.0} ns | |");
}

fn row(name: &str, [sis, fmt]: [f64; 2]) {
    let ratio = against(sis / fmt, 1.25);
    println!("| {name} | {fmt:.0} ns | {sis:.0} ns | {ratio} |");
}

/// A file for each contender.
struct Logs {
    folder: TempDir,
    dispatches: [Dispatch; 2],
}

impl Logs {
    fn new(more_keys: &str) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let properties = folder.path().join("logging.properties");
        let keys = format!("{LIKE_FMT}\n{more_keys}");
        let keys = keys.replace("DIR", folder.path().to_str().unwrap());
        fs::write(&properties, keys).unwrap();
        let builder = sis::logging::Builder::new().file(properties);
        let (sis, _) = builder.layer().unwrap();
        let file = File::options()
            .create(true)
            .append(true)
            .open(folder.path().join("fmt.log"))
            .unwrap();
        let fmt = tracing_subscriber::fmt::layer().with_writer(Mutex::new(file));
        let dispatches = [
            tracing_subscriber::registry().with(sis).into(),
            tracing_subscriber::registry().with(fmt).into(),
        ];
        Self { folder, dispatches }
    }

    fn contenders(&self, log: fn(u32) -> Duration) -> [Contender<'_>; 2] {
        self.dispatches.each_ref().map(|dispatch| -> Contender<'_> {
            Box::new(move |times| with_default(dispatch, || log(times)))
        })
    }

    /// Without its time.
    fn first_line(&self, name: &str) -> String {
        let text = fs::read_to_string(self.folder.path().join(name)).unwrap();
        text.lines().next().unwrap()[27..].to_owned()
    }
}

fn two_fields(times: u32) -> Duration {
    repeating(|n| tracing::info!(user = %"alice", cents = n, "posted to the ledger"))(times)
}

fn in_a_span(times: u32) -> Duration {
    let _request = tracing::info_span!("request", id = "r-17", path = "/accounts/7").entered();
    repeating(|n| {
        tracing::warn!(
            decision = "deny",
            interface = "Accountable",
            method = "credit",
            principal = %"alice",
            attempt = n,
            is_scoped = true,
            "call {n} was refused"
        );
    })(times)
}

/// Single records, which find the processor's caches cold.
fn after_pauses(logs: &Logs, milliseconds: u64, rounds: usize) -> [f64; 2] {
    let after_a_pause = |mut log: Contender<'_>| {
        thread::sleep(Duration::from_millis(milliseconds));
        log(1)
    };
    in_nanoseconds(rounds, || logs.contenders(two_fields).map(after_a_pause))
}

/// `sis` looks a file up by name until it has proved busy.
fn in_new_files() -> [Duration; 2] {
    let logs = Logs::new("");
    logs.contenders(two_fields).map(|mut log| {
        log(100);
        log(200) / 200
    })
}

/// Each contender's median, in nanoseconds.
fn in_nanoseconds(rounds: usize, round: impl Fn() -> [Duration; 2]) -> [f64; 2] {
    medians(rounds, || round().map(|time| time.as_secs_f64() * 1e9))
}
