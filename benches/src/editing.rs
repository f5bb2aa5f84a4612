//! One assignment, in a small database and in a large one.

use std::env;
use std::fmt::Debug;
use std::path::{Path, PathBuf};
use std::process::Command;

use sis::policy::admin::{Change, Edit, Editor};
use tokio::runtime::Builder;

use crate::report::{against, table};
use crate::stores::{DATABASES, Databases, SIZES, newcomer};
use crate::timing::{medians, timed};

const ROUNDS: usize = 101;

pub fn run() {
    let command = sis_command();
    table(&["One assignment, among", "1,000", "1,000,000", "Ratio"]);
    for Databases { name, addresses } in &*DATABASES {
        let editors = addresses
            .each_ref()
            .map(|address| Editor::open(address).unwrap());
        compare(&format!("{name}, `Editor`"), |size| {
            assert_one_gains(editors[size].apply(&assignment(size)));
        });
        compare(&format!("{name}, the command"), |size| {
            assign(&command, &addresses[size], SIZES[size]);
        });
    }
    table(&["One assignment in", "`apply`", "`apply_async`", "Ratio"]);
    let runtime = Builder::new_current_thread().build().unwrap();
    for Databases { name, addresses } in &*DATABASES {
        let editor = Editor::open(&addresses[0]).unwrap();
        compare_within(1.25, name, |column| {
            assert_one_gains(match column {
                0 => editor.apply(&assignment(0)),
                _ => runtime.block_on(editor.apply_async(&assignment(0))),
            });
        });
    }
}

/// `size` is a place in [`SIZES`].
fn assignment(size: usize) -> Edit {
    let (user, scope) = newcomer(SIZES[size]);
    Edit::by("bench").assign_in(&scope, user, "role0")
}

fn assert_one_gains(change: Result<Change, impl Debug>) {
    assert_eq!(change.unwrap().gained().count(), 1);
}

fn assign(command: &Path, address: &str, assignments: usize) {
    let (user, scope) = newcomer(assignments);
    let mut sis = Command::new(command);
    sis.args([
        "--store",
        address,
        "assign",
        &user,
        "role0",
        "--scope",
        &scope.path(),
    ]);
    assert!(sis.output().unwrap().status.success());
}

/// The sizes take turns. `work` is given a place in [`SIZES`].
pub fn compare(name: &str, work: impl Fn(usize)) {
    compare_within(2.0, name, work);
}

/// Prints a row. `work` is given the column, 0 or 1, and may take `target` times as long in the second.
pub fn compare_within(target: f64, name: &str, work: impl Fn(usize)) {
    let [small, large] = medians(ROUNDS, || [0, 1].map(|size| timed(|| work(size))));
    let ratio = against(large / small, target);
    println!("| {name} | {small:.2} ms | {large:.2} ms | {ratio} |");
}

pub fn sis_command() -> PathBuf {
    env::var_os("SIS_BENCH_COMMAND").map_or_else(build_command, PathBuf::from)
}

/// As a dependency of this program, so that it shares what has been compiled.
fn build_command() -> PathBuf {
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args("build --quiet --release -p sis-benches -p sis --bins".split(' '));
    // Build scripts run again when these differ from the outer build's, where they were unset.
    for (name, _) in env::vars_os() {
        let text = name.to_string_lossy();
        if text.starts_with("CARGO_PKG_") || text.starts_with("CARGO_MANIFEST_") {
            cargo.env_remove(&name);
        }
    }
    let built = cargo.current_dir(env!("CARGO_MANIFEST_DIR")).status();
    assert!(built.unwrap().success());
    env::current_exe().unwrap().with_file_name("sis")
}
