//! Builds `sampler.rs` as a crate of its own, as users with other settings would.

use std::fs;
use std::path::Path;
use std::process::Command;

/// Runs `cargo` on the sampler and returns its standard output.
fn cargo(edition: u16, name: &str, arguments: &[&str]) -> String {
    cargo_on("sampler.rs", "", edition, name, arguments)
}

fn cargo_on(
    program: &str,
    dependencies: &str,
    edition: u16,
    name: &str,
    arguments: &[&str],
) -> String {
    let workspace = Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap();
    let scratch = Path::new(env!("CARGO_TARGET_TMPDIR")).join("downstream");
    let folder = scratch.join(name);
    let manifest = format!(
        "package = {{ name = '{name}', edition = '{edition}' }}\n\
         bin = [{{ name = '{name}', path = '{}' }}]\n\
         dependencies.sis.path = '{}'\n\
         {dependencies}\n\
         [workspace]",
        workspace.join("tests/downstream").join(program).display(),
        workspace.join("sis").display(),
    );
    fs::create_dir_all(&folder).unwrap();
    fs::write(folder.join("Cargo.toml"), manifest).unwrap();
    fs::copy(workspace.join("Cargo.lock"), folder.join("Cargo.lock")).unwrap();
    let output = Command::new(env!("CARGO"))
        .args(arguments)
        .current_dir(folder)
        .env("CARGO_TARGET_DIR", scratch.join("target"))
        .env("CARGO_PROFILE_DEV_DEBUG", "false")
        .env("CARGO_NET_OFFLINE", "true")
        .output()
        .unwrap();
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    String::from_utf8(output.stdout).unwrap()
}

#[test]
fn every_edition_builds_without_a_warning_and_refuses() {
    for edition in [2018, 2021, 2024] {
        let printed = cargo(edition, &format!("edition{edition}"), &["run"]);
        assert_eq!(
            printed.trim(),
            "permission denied: Ledger::post needs `update`"
        );
    }
}

#[test]
fn clippy_is_silent_on_the_expansion() {
    if !sis_tests::suits_this_compiler("each clippy has lints of its own") {
        return;
    }
    let lints = "clippy -- -Dclippy::pedantic -Dclippy::nursery -Dclippy::allow_attributes \
                 -Dclippy::indexing_slicing -Dclippy::panic -Dclippy::unwrap_used";
    assert_eq!(
        cargo(2024, "lints", &lints.split_whitespace().collect::<Vec<_>>()),
        ""
    );
}

#[test]
fn rustdoc_shows_the_permissions_and_none_of_the_machinery() {
    cargo(2024, "documented", &["doc", "--no-deps"]);
    let folder =
        Path::new(env!("CARGO_TARGET_TMPDIR")).join("downstream/target/doc/documented/books");
    let page = |name| fs::read_to_string(folder.join(name)).unwrap();
    let pages = [
        "trait.Ledger.html",
        "struct.LedgerProxy.html",
        "struct.SinkProxy.html",
    ]
    .map(page);
    assert!(pages[2].contains("impl-Sink-for-SinkProxy"));
    for page in &pages[..2] {
        assert!(page.contains("<td><code>post</code></td><td><code>update</code>"));
        assert!(page.contains("<td><code>total</code></td><td>open</td>"));
    }
    for page in pages {
        for machinery in ["__", "_or_give_a_pointer", "_in_extends", "in_place_of"] {
            assert!(!page.contains(machinery), "{machinery}");
        }
    }
}

#[test]
fn default_features_build_ten_crates_at_most() {
    let tree = cargo(
        2024,
        "counted",
        &["tree", "--package=sis", "--prefix=none", "--edges=no-dev"],
    );
    let crates: std::collections::BTreeSet<_> =
        tree.lines().map(|line| line.split(' ').next()).collect();
    assert!(crates.len() <= 10, "{tree}");
}

#[test]
fn decisions_reach_the_log_crate_when_there_is_no_subscriber() {
    let dependencies = "dependencies.log = '0.4'\n\
        dependencies.tracing = { version = '0.1', default-features = false, features = ['log'] }";
    let printed = cargo_on("logged.rs", dependencies, 2024, "logged", &["run"]);
    assert_eq!(printed.lines().count(), 2);
    assert!(printed.contains(r#"decision="allow""#), "{printed}");
    assert!(
        printed.starts_with(r#"sis::audit decision="deny" interface="files""#),
        "{printed}"
    );
}
