//! One formatted record to a file, written at once by both contenders.

use std::fs::{self, File};
use std::sync::Mutex;

use tracing::Dispatch;
use tracing_subscriber::layer::SubscriberExt;

use crate::report::{against, table};
use crate::timing::{Contender, race, repeating};

pub fn run() {
    let folder = tempfile::tempdir().unwrap();
    let [properties, ours, theirs] =
        ["logging.properties", "sis.log", "fmt.log"].map(|name| folder.path().join(name));
    let text = format!(
        "handlers = java.util.logging.FileHandler
        java.util.logging.FileHandler.pattern = {}
        java.util.logging.FileHandler.formatter = java.util.logging.SimpleFormatter
        java.util.logging.SimpleFormatter.format = %1$tFT%1$tT.%1$tL000Z %4$5s %3$s: %5$s%n",
        ours.display()
    );
    fs::write(&properties, text).unwrap();
    let (layer, _) = sis::logging::Builder::new()
        .file(properties)
        .layer()
        .unwrap();
    let file = File::options()
        .create(true)
        .append(true)
        .open(&theirs)
        .unwrap();
    let fmt = tracing_subscriber::fmt::layer().with_writer(Mutex::new(file));

    let [sis, fmt] = race([
        logging(tracing_subscriber::registry().with(layer).into()),
        logging(tracing_subscriber::registry().with(fmt).into()),
    ]);
    let after_the_time =
        |path| fs::read_to_string(path).unwrap().lines().next().unwrap()[27..].to_owned();
    assert_eq!(after_the_time(ours), after_the_time(theirs));
    table(&["Logging", "tracing's `fmt`", "`sis`", "Ratio"]);
    let ratio = against(sis / fmt, 1.25);
    println!("| A record to a file | {fmt:.0} ns | {sis:.0} ns | {ratio} |");
}

fn logging(dispatch: Dispatch) -> Contender<'static> {
    let mut log = repeating(|n| tracing::info!(user = %"alice", cents = n, "posted to the ledger"));
    Box::new(move |times| tracing::dispatcher::with_default(&dispatch, || log(times)))
}
