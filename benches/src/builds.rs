//! What the macro costs at compile time.

use std::fmt::Write;

use crate::report::{against, table};
use crate::scratch_crate::{SIS, ScratchCrate, check_in_turns};
use crate::timing::medians;

const RUNS: usize = 3;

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
        (ScratchCrate::library(SIS), secured_trait(1)),
        (
            ScratchCrate::library("async-trait = '0.1'\ntracing = '0.1'"),
            ASYNC_TRAIT.to_owned(),
        ),
    ];
    let [sis, peer] = medians(RUNS, || {
        crates.each_ref().map(|(scratch, source)| {
            scratch.cargo("clean");
            scratch.compile("build", source)
        })
    });
    table(&["Build", "async-trait with tracing", "`sis`", "Ratio"]);
    let ratio = against(sis / peer, 1.4);
    println!("| Cold, one trait | {peer:.1} s | {sis:.1} s | {ratio} |");

    let sources = [250, 500, 1_000, 2_000].map(secured_trait);
    let sources = sources
        .each_ref()
        .map(|source| (&crates[0].0, source.as_str()));
    let cells = check_in_turns(RUNS, sources).map(|time| format!("{time:.2} s"));
    table(&[
        "Guarded methods in one trait",
        "250",
        "500",
        "1,000",
        "2,000",
    ]);
    println!("| `cargo check` | {} |", cells.join(" | "));

    supertraits(&crates[0].0);
}

/// Chains of `extends`, in which each proxy implements its own trait and every one above it.
fn supertraits(scratch: &ScratchCrate) {
    let depths = [5, 10, 20];
    let sources = depths.map(chain);
    let sources = sources.each_ref().map(|source| (scratch, source.as_str()));
    table(&[
        "Traits in a chain",
        "Impls",
        "`cargo check`",
        "For each impl",
    ]);
    for (depth, time) in depths.into_iter().zip(check_in_turns(RUNS, sources)) {
        let impls = depth * (depth + 1) / 2;
        let each = time * 1e3 / f64::from(impls);
        println!("| {depth} | {impls} | {time:.2} s | {each:.1} ms |");
    }
}

fn chain(depth: u32) -> String {
    let level = |n: u32| {
        let parent = n.checked_sub(1).map(|n| format!("Level{n}"));
        let parent = parent.unwrap_or_default();
        format!(
            "#[sis::secured(update = [m{n}], extends = [{parent}])] pub trait Level{n}: {parent} {{
                fn m{n}(&mut self, cents: u64) -> Result<u64, sis::PermissionError>;
            }}"
        )
    };
    (0..depth).map(level).collect()
}

/// `cargo check` of 50 traits of 10 methods, here and at the first release.
pub fn checking() {
    const FIRST_RELEASE: &str = concat!(
        "sis = { git = 'file://",
        env!("CARGO_MANIFEST_DIR"),
        "/..', rev = '80da9a7' }"
    );
    let crates = [FIRST_RELEASE, SIS].map(ScratchCrate::library);
    table(&["50 traits whose error is", "Commit 80da9a7", "Now", "Ratio"]);
    for error in ["sis::PermissionError", "std::io::Error"] {
        let one = secured_trait(10).replace("sis::PermissionError", error);
        let source: String = (0..50)
            .map(|n| one.replace("Wallet", &format!("Wallet{n}")))
            .collect();
        let [first, now] = check_in_turns(5, crates.each_ref().map(|scratch| (scratch, &*source)));
        let ratio = against(now / first, 1.0);
        println!("| `{error}` | {first:.2} s | {now:.2} s | {ratio} |");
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
