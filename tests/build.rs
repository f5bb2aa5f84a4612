//! Tells `support/programs.rs` which features the tests are built with.

fn main() {
    let features = std::env::var("CARGO_CFG_FEATURE").unwrap_or_default();
    println!("cargo::rustc-env=SIS_TESTS_FEATURES={features}");
    println!("cargo::rerun-if-changed=build.rs");
}
