//! How long after an edit is committed a session obeys it.

use std::time::{Duration, Instant};
use std::{env, fs, thread};

use sis::Guard;
use sis::policy::__admin::{Edit, IfMissing, Store, Terms};
use sis::policy::Policy;

use crate::timing::{against, median};
use crate::workload::{LedgerProxy, Size, guarded_methods};

pub fn run() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("policy.toml").display().to_string();
    fs::write(&file, "").unwrap();
    measure("file", &file);
    measure("SQLite", &format!("sqlite:{file}.db"));
    match env::var("SIS_BENCH_POSTGRES") {
        Ok(address) => measure("PostgreSQL", &address),
        Err(_) => println!(
            "PostgreSQL: left out; set SIS_BENCH_POSTGRES to a database whose policy may be replaced"
        ),
    }
}

fn measure(name: &str, address: &str) {
    let session = Policy::open(address, &[LedgerProxy::INTERFACE])
        .unwrap()
        .session("user0");
    let mut store = Store::open(address.as_ref(), IfMissing::Fail).unwrap();
    let granting = Size {
        roles: 1_000,
        users: 10_000,
    }
    .toml();
    let revoking = granting.replace("user0 =", "other =");
    let delay = |round: u64| {
        let allowed = round.is_multiple_of(2);
        let text = if allowed { &granting } else { &revoking }.clone();
        thread::sleep(Duration::from_millis(7 * round));
        let terms = Terms {
            author: "bench",
            dry_run: false,
            unchecked: false,
        };
        store
            .apply(
                &Edit::Import {
                    name: "bench".to_owned(),
                    text,
                },
                &terms,
            )
            .unwrap();
        let start = Instant::now();
        while session.check(guarded_methods()[0]).is_ok() != allowed {
            thread::sleep(Duration::from_millis(1));
        }
        start.elapsed().as_secs_f64() * 1e3
    };
    let delays: Vec<_> = (0..20).map(delay).collect();
    let worst = delays.iter().copied().fold(0.0, f64::max);
    println!(
        "{name}: median {:.0} ms, worst {worst:.0} ms, {} of a second",
        median(delays),
        against(worst / 1e3, 1.0)
    );
}
