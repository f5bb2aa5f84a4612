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
const RUNS: usize = 7;

pub fn run() {
    let sizes = [1, 10].map(|scale| Size {
        roles: 10_000 * scale,
        users: 100_000 * scale,
    });
    let folders = sizes.map(|size| {
        let folder = tempfile::tempdir().unwrap();
        fs::write(folder.path().join("policy.toml"), size.toml()).unwrap();
        fs::write(folder.path().join("policy.csv"), size.csv()).unwrap();
        folder
    });
    // In turns, so that a change in the machine's load falls on both sizes and both engines.
    let round = |_| {
        folders
            .each_ref()
            .map(|folder| ["sis", "casbin"].map(|engine| load(engine, folder.path())))
    };
    let rounds: Vec<_> = (0..RUNS).map(round).collect();
    let cost = |size: usize, engine: usize| {
        [0, 1].map(|which| {
            median(
                rounds
                    .iter()
                    .map(|round| round[size][engine][which])
                    .collect(),
            )
        })
    };

    for (place, size) in sizes.iter().enumerate() {
        let (sis, casbin) = (cost(place, 0), cost(place, 1));
        println!("{} roles, {} users", size.roles, size.users);
        for (which, (label, unit)) in [("time", "ms"), ("peak memory", "MiB")].iter().enumerate() {
            let (sis, casbin) = (sis[which], casbin[which]);
            let verdict = against(sis / casbin, 1.0);
            println!("  {label}: sis {sis:.0} {unit}, casbin {casbin:.0} {unit}, {verdict}");
        }
    }
    let [time, memory] = [0, 1].map(|which| against(cost(1, 0)[which] / cost(0, 0)[which], 12.0));
    println!("ten times the size: time {time}, memory {memory}");
}

/// Milliseconds and MiB.
fn load(engine: &str, folder: &Path) -> [f64; 2] {
    let output = Command::new(env::current_exe().unwrap())
        .args([CHILD, engine])
        .arg(folder)
        .output()
        .unwrap();
    assert!(output.status.success(), "{output:?}");
    let printed = String::from_utf8(output.stdout).unwrap();
    let (time, memory) = printed.trim().split_once(' ').unwrap();
    [time, memory].map(|number| number.parse().unwrap())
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
