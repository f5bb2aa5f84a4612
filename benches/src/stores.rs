//! Databases filled with scoped assignments, for the sections that edit and follow them.

use std::fmt::Write;
use std::sync::LazyLock;
use std::time::Instant;
use std::{env, fs};

use sis::policy::Policy;
use sis::policy::admin::{Document, Edit, Editor};
use sis::security::Scope;

use crate::workload::{LedgerProxy, Size};

pub const SIZES: [usize; 2] = [1_000, 1_000_000];
const IN_A_SCOPE: usize = 10;
const IN_A_TENANT: usize = 10;
const ROLES: Size = Size { roles: 8, users: 0 };

/// One kind of database, with an address for each of [`SIZES`].
pub struct Databases {
    pub name: &'static str,
    pub addresses: [String; 2],
}

/// They are filled once, which takes far longer than measuring.
pub static DATABASES: LazyLock<Vec<Databases>> = LazyLock::new(|| {
    let mut all = vec![Databases {
        name: "SQLite",
        addresses: SIZES.map(|size| format!("sqlite:{}", scratch(&format!("{size}.db")))),
    }];
    match ["SIS_BENCH_POSTGRES", "SIS_BENCH_POSTGRES_LARGE"].map(env::var) {
        [Ok(small), Ok(large)] => all.push(Databases {
            name: "PostgreSQL",
            addresses: [small, large],
        }),
        _ => eprintln!(
            "PostgreSQL: left out; set SIS_BENCH_POSTGRES and SIS_BENCH_POSTGRES_LARGE to two \
             databases whose policies may be replaced"
        ),
    }
    for Databases { name, addresses } in &all {
        for (address, size) in addresses.iter().zip(SIZES) {
            let start = Instant::now();
            fill(address, size);
            eprintln!(
                "{name}: imported {size} assignments in {:.1?}",
                start.elapsed()
            );
        }
    }
    all
});

/// The path of a file beside this program, with nothing there.
pub fn scratch(name: &str) -> String {
    let path = env::current_exe()
        .unwrap()
        .with_file_name(format!("bench-{name}"));
    // A history that was left would grow by an import with every run.
    for side_file in ["", ".history", ".interfaces"] {
        let _ = fs::remove_file(format!("{}{side_file}", path.display()));
    }
    path.display().to_string()
}

/// Each user has one role, at a scope of two segments.
pub fn fill(address: &str, assignments: usize) {
    fill_with_roles(address, ROLES, assignments);
}

pub fn fill_with_roles(address: &str, roles: Size, assignments: usize) {
    let mut text = roles.toml();
    for user in 0..assignments {
        if user % IN_A_SCOPE == 0 {
            writeln!(text, "[scopes.{:?}.users]", scope_of(user).path()).unwrap();
        }
        writeln!(text, "user{user} = [\"role{}\"]", user % roles.roles).unwrap();
    }
    import(address, text);
}

/// Replaces the store's policy, after telling it of the methods.
pub fn import(address: &str, text: String) {
    drop(Policy::open(address, &[LedgerProxy::INTERFACE]).unwrap());
    let edit = Edit::by("bench").import(Document::new("bench", text));
    Editor::open(address).unwrap().apply(&edit).unwrap();
}

pub fn scope_of(user: usize) -> Scope {
    let project = user / IN_A_SCOPE;
    let tenant = project / IN_A_TENANT;
    Scope::new([format!("tenant{tenant}"), format!("project{project}")])
}

/// A user who is not in the policy yet, and a scope that is. Both fall anywhere in the indexes.
pub fn newcomer(assignments: usize) -> (String, Scope) {
    let name = format!(
        "user{}-{}",
        fastrand::usize(..assignments),
        fastrand::u64(..)
    );
    (name, scope_of(fastrand::usize(..assignments)))
}
