//! The workspace's programs, built as they stand.

use std::collections::BTreeMap;
use std::process::{Child, Command};
use std::sync::{Mutex, PoisonError};

use serde_json::Value;

/// The `sis` command or an example, with none of our variables inherited.
pub fn program(name: &str) -> Command {
    static BUILT: Mutex<BTreeMap<String, String>> = Mutex::new(BTreeMap::new());
    let mut built = BUILT.lock().unwrap_or_else(PoisonError::into_inner);
    if !built.contains_key(name) {
        built.extend(build(name));
    }
    let mut command = Command::new(&built[name]);
    for (variable, _) in std::env::vars_os() {
        if (variable.to_str())
            .is_some_and(|name| name.starts_with("SIS_") || name.starts_with("PG"))
        {
            command.env_remove(variable);
        }
    }
    command
}

/// Cargo tells a test only of its own package's programs, so the others need a build of their own.
/// It returns the path of each program that it made.
///
/// The flags give every dependency the features that it has in the running test's build. With any
/// others, cargo would compile most of them again.
fn build(name: &str) -> BTreeMap<String, String> {
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args(["build", "--workspace", "--message-format=json"]);
    for feature in env!("SIS_TESTS_FEATURES").split(',') {
        cargo.arg(format!("--features=sis-tests/{feature}"));
    }
    cargo.arg("--features=sis-examples/sqlite,sis-examples/postgres");
    if cfg!(feature = "service") {
        cargo.arg("--features=sis-examples/service");
    }
    match name {
        // Only with an example in the build do the dev-dependencies' features count.
        "sis" => cargo.args(["--bin", "sis", "--example", "live_policy"]),
        _ => cargo.args(["--example", name]),
    };
    // Build scripts run again when these differ from the outer build's, where they were unset.
    for (name, _) in std::env::vars_os() {
        if name.to_str().is_some_and(|name| {
            name.starts_with("CARGO_PKG_")
                || name.starts_with("CARGO_MANIFEST_")
                || name == "OUT_DIR"
        }) {
            cargo.env_remove(name);
        }
    }
    let output = cargo
        .current_dir(env!("CARGO_MANIFEST_DIR"))
        .output()
        .unwrap();
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    let messages = serde_json::Deserializer::from_slice(&output.stdout).into_iter::<Value>();
    let program = |message: Value| {
        Some((
            message["target"]["name"].as_str()?.to_owned(),
            message["executable"].as_str()?.to_owned(),
        ))
    };
    messages.map(Result::unwrap).filter_map(program).collect()
}

/// A process that ends with the test.
#[derive(Debug)]
pub struct Running(pub Child);

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}
