//! Measures `sis` against its peers: `cargo run --release --manifest-path benches/Cargo.toml`.
//! Name sections after `--` to run only those.

mod builds;
mod calls;
mod console;
mod console_client;
mod decisions;
mod editing;
mod handlers;
mod in_place;
mod loading;
mod logging;
mod members;
mod own_checks;
mod own_roles;
mod peers;
mod propagation;
mod report;
mod scopes;
mod scratch_crate;
mod stores;
mod tenant_checks;
mod tenant_peers;
mod tenants;
mod timing;
mod workload;

/// `logging` comes last: the others are measured with no subscriber.
const SECTIONS: [(&str, fn()); 15] = [
    ("calls", calls::run),
    ("decisions", decisions::run),
    ("loading", loading::run),
    ("scopes", scopes::run),
    ("tenant-checks", tenant_checks::run),
    ("editing", editing::run),
    ("members", members::run),
    ("propagation", propagation::run),
    ("own-roles", own_roles::run),
    ("console", console::run),
    ("builds", builds::run),
    ("checking", builds::checking),
    ("handlers", handlers::checking),
    ("routes", handlers::routes),
    ("logging", logging::run),
];

fn main() {
    let chosen: Vec<_> = std::env::args().skip(1).collect();
    if let [flag, engine, folder] = chosen.as_slice()
        && flag == loading::CHILD
    {
        return loading::child(engine, folder.as_ref());
    }
    if let [flag, address] = chosen.as_slice()
        && flag == propagation::CHILD
    {
        return propagation::child(address);
    }
    let names = SECTIONS.map(|(name, _)| name);
    assert!(
        chosen.iter().all(|name| names.contains(&name.as_str())),
        "the sections are {names:?}"
    );
    for (name, run) in SECTIONS {
        if chosen.is_empty() || chosen.iter().any(|chosen| chosen == name) {
            println!("\n## {name}");
            let start = std::time::Instant::now();
            run();
            eprintln!("{name} took {:.0?}", start.elapsed());
        }
    }
}
