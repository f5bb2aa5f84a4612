//! Loading a large policy from a file, each time in a fresh process so that its memory is its own.

use std::path::Path;
use std::process::Command;
use std::time::Instant;
use std::{env, fs};

use casbin::CoreApi;
use sis::Guard;
use sis::policy::Policy;

use crate::peers;
use crate::timing::{against, median};
use crate::workload::{LedgerProxy, Size, guarded_methods};

pub const CHILD: &str = "--load";

pub fn run() {
    let [small, large] = [1, 10].map(|scale| {
        let size = Size {
            roles: 10_000 * scale,
            users: 100_000 * scale,
        };
        let folder = tempfile::tempdir().unwrap();
        fs::write(folder.path().join("policy.toml"), size.toml()).unwrap();
        fs::write(folder.path().join("policy.csv"), size.csv()).unwrap();
        let [sis, casbin] = ["sis", "casbin"].map(|engine| measure(engine, folder.path()));
        println!("{} roles, {} users", size.roles, size.users);
        println!(
            "  time: sis {:.0} ms, casbin {:.0} ms, {}",
            sis[0],
            casbin[0],
            against(sis[0] / casbin[0], 1.0)
        );
        println!(
            "  peak memory: sis {:.0} MiB, casbin {:.0} MiB, {}",
            sis[1],
            casbin[1],
            against(sis[1] / casbin[1], 1.0)
        );
        sis
    });
    let [time, memory] = [0, 1].map(|which| against(large[which] / small[which], 12.0));
    println!("ten times the size: time {time}, memory {memory}");
}

/// Milliseconds and MiB.
fn measure(engine: &str, folder: &Path) -> [f64; 2] {
    let once = |_| {
        let output = Command::new(env::current_exe().unwrap())
            .args([CHILD, engine])
            .arg(folder)
            .output()
            .unwrap();
        assert!(output.status.success(), "{output:?}");
        let printed = String::from_utf8(output.stdout).unwrap();
        printed
            .split_whitespace()
            .map(|number| number.parse().unwrap())
            .collect()
    };
    let runs: Vec<Vec<f64>> = (0..7).map(once).collect();
    [0, 1].map(|which| median(runs.iter().map(|run| run[which]).collect()))
}

pub fn child(engine: &str, folder: &Path) {
    let (before, start) = (peak_mib(), Instant::now());
    let report = || {
        println!(
            "{} {}",
            start.elapsed().as_secs_f64() * 1e3,
            peak_mib() - before
        );
    };
    if engine == "sis" {
        let policy = Policy::open(folder.join("policy.toml"), &[LedgerProxy::INTERFACE]).unwrap();
        report();
        assert!(policy.session("user0").check(guarded_methods()[0]).is_ok());
    } else {
        let enforcer = peers::casbin(&folder.join("policy.csv"));
        report();
        assert!(enforcer.enforce(("user0", "Ledger", "post")).unwrap());
    }
}

fn peak_mib() -> f64 {
    let status = fs::read_to_string("/proc/self/status").expect("Linux");
    let line = status
        .lines()
        .find_map(|line| line.strip_prefix("VmHWM:"))
        .unwrap();
    line.trim_end_matches("kB").trim().parse::<f64>().unwrap() / 1024.0
}
