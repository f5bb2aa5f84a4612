//! A user's crate in a temporary folder, for timing the compiler.

use std::fs;
use std::process::{Command, Stdio};
use std::time::Instant;

use tempfile::TempDir;

use crate::timing::medians;

/// The dependency on this checkout.
pub const SIS: &str = concat!("sis.path = '", env!("CARGO_MANIFEST_DIR"), "/../sis'");

pub struct ScratchCrate(TempDir);

impl ScratchCrate {
    pub fn library(dependencies: &str) -> Self {
        Self::new("lib.path = 'root.rs'", dependencies)
    }

    pub fn program(dependencies: &str) -> Self {
        Self::new(
            "bin = [{ name = 'scratch', path = 'root.rs' }]",
            dependencies,
        )
    }

    fn new(target: &str, dependencies: &str) -> Self {
        let scratch = Self(tempfile::tempdir().unwrap());
        let manifest = format!(
            "package = {{ name = 'scratch', edition = '2024' }}\n{target}\n[dependencies]\n{dependencies}"
        );
        fs::write(scratch.0.path().join("Cargo.toml"), manifest).unwrap();
        scratch.compile("fetch", "");
        scratch
    }

    /// Runs a cargo command on this source, and returns the seconds that it took.
    pub fn compile(&self, command: &str, source: &str) -> f64 {
        fs::write(self.0.path().join("root.rs"), source).unwrap();
        let start = Instant::now();
        self.cargo(command);
        start.elapsed().as_secs_f64()
    }

    /// Returns the standard output.
    pub fn cargo(&self, command: &str) -> String {
        let folder = self.0.path();
        let mut cargo = Command::new(env!("CARGO"));
        cargo.args([command, "--quiet"]).current_dir(folder);
        cargo
            .env("CARGO_TARGET_DIR", folder.join("target"))
            .env("CARGO_INCREMENTAL", "0")
            .env("RUSTC_WRAPPER", "");
        let output = cargo.stderr(Stdio::inherit()).output().unwrap();
        assert!(output.status.success());
        String::from_utf8(output.stdout).unwrap()
    }
}

/// The median seconds of `cargo check` for each source, in turns. A first round builds the
/// dependencies, and is not counted.
pub fn check_in_turns<const N: usize>(
    runs: usize,
    sources: [(&ScratchCrate, &str); N],
) -> [f64; N] {
    let round = || sources.map(|(scratch, source)| scratch.compile("check", source));
    round();
    medians(runs, round)
}
