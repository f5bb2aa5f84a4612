//! Loading a large policy from a file, each time in a fresh process so that its memory is its own.

use std::path::Path;
use std::process::Command;
use std::time::Instant;
use std::{env, fs};

use casbin::CoreApi;
use sis::Guard;
use sis::policy::Policy;
use tempfile::TempDir;

use crate::peers;
use crate::timing::{against, median};
use crate::workload::{LedgerProxy, Size, guarded_methods};

pub const CHILD: &str = "--load";
const RUNS: usize = 7;

#[derive(Clone, Copy)]
struct Cost {
    ms: f64,
    mib: f64,
}

impl Cost {
    fn median(runs: &[Self]) -> Self {
        Self {
            ms: median(runs.iter().map(|run| run.ms).collect()),
            mib: median(runs.iter().map(|run| run.mib).collect()),
        }
    }
}

/// One size of policy, and what each engine's runs cost.
struct Trial {
    size: Size,
    folder: TempDir,
    sis: Vec<Cost>,
    casbin: Vec<Cost>,
}

impl Trial {
    fn new(scale: usize) -> Self {
        let size = Size {
            roles: 10_000 * scale,
            users: 100_000 * scale,
        };
        let folder = tempfile::tempdir().unwrap();
        fs::write(folder.path().join("policy.toml"), size.toml()).unwrap();
        fs::write(folder.path().join("policy.csv"), size.csv()).unwrap();
        Self {
            size,
            folder,
            sis: Vec::new(),
            casbin: Vec::new(),
        }
    }

    fn report(&self) {
        let (sis, casbin) = (Cost::median(&self.sis), Cost::median(&self.casbin));
        println!("{} roles, {} users", self.size.roles, self.size.users);
        for (label, unit, sis, casbin) in [
            ("time", "ms", sis.ms, casbin.ms),
            ("peak memory", "MiB", sis.mib, casbin.mib),
        ] {
            let verdict = against(sis / casbin, 1.0);
            println!("  {label}: sis {sis:.0} {unit}, casbin {casbin:.0} {unit}, {verdict}");
        }
    }
}

pub fn run() {
    let mut trials = [1, 10].map(Trial::new);
    // In turns, so that a change in the machine's load falls on both sizes and both engines.
    for _ in 0..RUNS {
        for trial in &mut trials {
            trial.sis.push(load("sis", trial.folder.path()));
            trial.casbin.push(load("casbin", trial.folder.path()));
        }
    }
    trials.iter().for_each(Trial::report);
    let [small, large] = trials.map(|trial| Cost::median(&trial.sis));
    println!(
        "ten times the size: time {}, memory {}",
        against(large.ms / small.ms, 12.0),
        against(large.mib / small.mib, 12.0)
    );
}

fn load(engine: &str, folder: &Path) -> Cost {
    let output = Command::new(env::current_exe().unwrap())
        .args([CHILD, engine])
        .arg(folder)
        .output()
        .unwrap();
    assert!(output.status.success(), "{output:?}");
    let printed = String::from_utf8(output.stdout).unwrap();
    let (ms, mib) = printed.trim().split_once(' ').unwrap();
    Cost {
        ms: ms.parse().unwrap(),
        mib: mib.parse().unwrap(),
    }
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
