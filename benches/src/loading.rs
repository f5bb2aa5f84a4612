//! Loading a large policy from a file, each time in a fresh process so that its memory is its own.

use std::path::Path;
use std::process::Command;
use std::time::Instant;
use std::{env, fs};

use casbin::CoreApi;
use sis::Guard;
use sis::policy::Policy;
use sis::security::Scope;
use tempfile::TempDir;

use crate::report::{against, table};
use crate::tenants::Tenants;
use crate::timing::median;
use crate::workload::{LedgerProxy, Size, guarded_methods};
use crate::{peers, tenant_peers};

pub const CHILD: &str = "--load";
const RUNS: usize = 3;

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

/// One policy, and what each engine's runs cost.
struct Trial {
    title: &'static str,
    /// Its model's name, as [`child`] knows it.
    peer: &'static str,
    folder: TempDir,
    sis: Vec<Cost>,
    casbin: Vec<Cost>,
}

impl Trial {
    fn new(title: &'static str, peer: &'static str, toml: &str, csv: &str) -> Self {
        let folder = tempfile::tempdir().unwrap();
        fs::write(folder.path().join("policy.toml"), toml).unwrap();
        fs::write(folder.path().join("policy.csv"), csv).unwrap();
        Self {
            title,
            peer,
            folder,
            sis: Vec::new(),
            casbin: Vec::new(),
        }
    }

    fn without_scopes(title: &'static str, scale: usize) -> Self {
        let size = Size {
            roles: 10_000 * scale,
            users: 100_000 * scale,
        };
        Self::new(title, "casbin", &size.toml(), &size.csv())
    }

    fn run_once(&mut self) {
        let [sis, casbin] = ["sis", self.peer].map(|engine| load(engine, self.folder.path()));
        self.sis.push(sis);
        self.casbin.push(casbin);
    }

    fn report(&self) {
        let (sis, casbin) = (Cost::median(&self.sis), Cost::median(&self.casbin));
        for (label, unit, sis, casbin) in [
            ("time", "ms", sis.ms, casbin.ms),
            ("memory", "MiB", sis.mib, casbin.mib),
        ] {
            let (title, ratio) = (self.title, against(sis / casbin, 1.0));
            println!("| {title}: {label} | {sis:.0} {unit} | {casbin:.0} {unit} | {ratio} |");
        }
    }
}

pub fn run() {
    let (toml, csv) = (Tenants::LARGE.toml(), Tenants::LARGE.csv());
    let mut trials = [
        Trial::without_scopes("10,000 roles and 100,000 users", 1),
        Trial::without_scopes("100,000 roles and 1,000,000 users", 10),
        Trial::new(
            "1,000,000 assignments in scopes",
            "casbin-domains",
            &toml,
            &csv,
        ),
    ];
    // In turns, so that a change in the machine's load falls on every size and both engines.
    for _ in 0..RUNS {
        trials.iter_mut().for_each(Trial::run_once);
    }
    table(&["Loading", "`sis`", "casbin", "Ratio"]);
    trials.iter().for_each(Trial::report);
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
    let (toml, csv) = (folder.join("policy.toml"), folder.join("policy.csv"));
    match engine {
        "sis" => {
            let policy = Policy::open(toml, &[LedgerProxy::INTERFACE]).unwrap();
            report();
            let session = policy.session("user0").within(&Scope::new(["tenant0"]));
            assert!(session.check(guarded_methods()[0]).is_ok());
        }
        "casbin" => {
            let enforcer = peers::casbin(&csv);
            report();
            assert!(enforcer.enforce(("user0", "Ledger", "post")).unwrap());
        }
        _ => {
            let enforcer = tenant_peers::casbin(&csv);
            report();
            assert!(enforcer.enforce(("user0", "tenant0", "", "post")).unwrap());
        }
    }
}

fn peak_mib() -> f64 {
    f64::from(kibibytes("VmHWM:")) / 1024.0
}

/// One of this process's sizes in memory.
pub fn kibibytes(name: &str) -> u32 {
    let status = fs::read_to_string("/proc/self/status").expect("Linux");
    let line = status.lines().find_map(|line| line.strip_prefix(name));
    line.unwrap().trim_end_matches("kB").trim().parse().unwrap()
}
