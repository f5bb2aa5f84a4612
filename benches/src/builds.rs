//! What the macro costs at compile time.

use std::fmt::Write;
use std::fs;
use std::path::Path;
use std::process::Command;
use std::time::Instant;

use tempfile::TempDir;

use crate::timing::{against, median};

const RUNS: usize = 5;
const SIS: &str = concat!("sis.path = '", env!("CARGO_MANIFEST_DIR"), "/../sis'");

const ASYNC_TRAIT: &str = "
#[async_trait::async_trait]
pub trait Wallet {
    async fn m0(&mut self, cents: u64) -> Result<u64, std::io::Error> {
        tracing::warn!(cents);
        Ok(cents)
    }
}";

pub fn run() {
    let crates = [
        scratch(SIS, &secured_trait(1)),
        scratch("async-trait = '0.1'\ntracing = '0.1'", ASYNC_TRAIT),
        scratch(
            "async-trait = '0.1'\ntracing = { version = '0.1', default-features = false, features = ['std'] }",
            ASYNC_TRAIT,
        ),
    ];
    let mut samples = [(); 3].map(|()| Vec::new());
    for _ in 0..RUNS {
        for (folder, samples) in crates.iter().zip(&mut samples) {
            cargo(folder.path(), "clean");
            samples.push(cargo(folder.path(), "build"));
        }
    }
    let [sis, usual, lean] = samples.map(median);
    println!(
        "cold build: sis {sis:.1} s, async-trait and tracing {usual:.1} s, {}",
        against(sis / usual, 1.3)
    );
    println!(
        "  with tracing's attribute macros off: {lean:.1} s, {:.2}x",
        sis / lean
    );

    for methods in [250, 500, 1000, 2000] {
        let check = |_| {
            fs::write(crates[0].path().join("lib.rs"), secured_trait(methods)).unwrap();
            cargo(crates[0].path(), "check")
        };
        println!(
            "cargo check of a trait with {methods} methods: {:.2} s",
            median((0..RUNS).map(check).collect())
        );
    }
}

/// `cargo check` of 50 traits of 10 methods, here and at the first release.
pub fn checking() {
    const FIRST_RELEASE: &str = concat!(
        "sis = { git = 'file://",
        env!("CARGO_MANIFEST_DIR"),
        "/..', rev = '80da9a7' }"
    );
    let crates = [FIRST_RELEASE, SIS].map(|sis| scratch(sis, ""));
    for error in ["sis::PermissionError", "std::io::Error"] {
        let one = secured_trait(10).replace("sis::PermissionError", error);
        let source: String = (0..50)
            .map(|n| one.replace("Wallet", &format!("Wallet{n}")))
            .collect();
        let mut samples = [(); 2].map(|()| Vec::new());
        for _ in 0..=2 * RUNS {
            for (folder, samples) in crates.iter().zip(&mut samples) {
                fs::write(folder.path().join("lib.rs"), &source).unwrap();
                samples.push(cargo(folder.path(), "check"));
            }
        }
        let [first, now] = samples.map(median);
        println!(
            "with {error}: 0.1.0 {first:.2} s, now {now:.2} s, {}",
            against(now / first, 1.25)
        );
    }
}

fn secured_trait(methods: usize) -> String {
    let names: Vec<_> = (0..methods).map(|n| format!("m{n}")).collect();
    let mut text = format!(
        "#[sis::secured(update = [{}])] pub trait Wallet {{",
        names.join(", ")
    );
    for name in names {
        writeln!(
            text,
            "fn {name}(&mut self, cents: u64) -> Result<u64, sis::PermissionError>;"
        )
        .unwrap();
    }
    text + "}"
}

fn scratch(dependencies: &str, source: &str) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    let manifest = format!(
        "package = {{ name = 'scratch', edition = '2024' }}\nlib.path = 'lib.rs'\n[dependencies]\n{dependencies}"
    );
    fs::write(folder.path().join("Cargo.toml"), manifest).unwrap();
    fs::write(folder.path().join("lib.rs"), source).unwrap();
    cargo(folder.path(), "fetch");
    folder
}

/// Returns the seconds that it took.
fn cargo(folder: &Path, command: &str) -> f64 {
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args([command, "--quiet"]).current_dir(folder);
    cargo
        .env("CARGO_TARGET_DIR", folder.join("target"))
        .env("CARGO_INCREMENTAL", "0")
        .env("RUSTC_WRAPPER", "");
    let start = Instant::now();
    assert!(cargo.status().unwrap().success());
    start.elapsed().as_secs_f64()
}
