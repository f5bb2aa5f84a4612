//! The console's pages, over a million assignments and over 100,000 tenants.

use std::path::Path;
use std::time::{Duration, Instant};
use std::{env, fs};

use crate::console_client::Console;
use crate::editing::sis_command;
use crate::report::{milliseconds, table};
use crate::stores::{fill_with_roles, import, scratch};
use crate::timing::{median, timed};
use crate::workload::Size;

const ROLES: Size = Size {
    roles: 10_000,
    users: 0,
};
const ASSIGNMENTS: usize = 1_000_000;
const TARGET_MS: f64 = 200.0;
const ROUNDS: usize = 11;
/// After this, a slow page gets no further round.
const PATIENCE: Duration = Duration::from_millis(500);
const TENANTS: usize = 100_000;

/// A name, an address, and a text that shows it to be the real page.
type Page = (&'static str, &'static str, &'static str);
/// Each row's name and milliseconds, for one store.
type Column = Vec<(&'static str, f64)>;

const PAGES: [Page; 17] = [
    ("Overview", "/", "of 10,000 roles"),
    ("Overview, searched", "/?q=role99&page=3", "of 111 roles"),
    (
        "One cell",
        "/right?role=role0&method=Ledger::post",
        "may call",
    ),
    ("Roles, last page", "/roles?page=400", "role9999"),
    ("One role", "/role?name=role77", "of 100 holders"),
    ("Users", "/users?page=9000", "of 1,000,000 users"),
    ("Users, searched", "/users?q=99999", "user999999"),
    (
        "One user",
        "/user?name=user500000",
        "tenant5000/project50000",
    ),
    ("Scopes", "/scopes?page=900", "of 100,000 scopes"),
    ("Scopes, searched", "/scopes?q=tenant5000/", "10 scopes"),
    (
        "One scope",
        "/scope?path=tenant5000/project50000",
        "10 holders",
    ),
    (
        "May they",
        "/ask?user=user0&method=Ledger::post&scope=tenant0/project0",
        "Yes, ",
    ),
    (
        "Who may",
        "/ask?method=Ledger::post&scope=tenant0/project0",
        "user8",
    ),
    ("History", "/history", "import"),
    ("Problems", "/problems", "No problems"),
    ("A form", "/edit-grant", "Ledger::post"),
    (
        "Review of a denial",
        "/review-deny?role=role0&rule=Ledger::post",
        "100 users lose",
    ),
];

const TENANT_PAGES: [Page; 11] = [
    ("Overview", "/", "Ledger"),
    ("Roles", "/roles", "staff"),
    ("Scopes", "/scopes", "of 100,000 scopes"),
    ("One tenant", "/scope?path=t500", "second"),
    ("Its history", "/history?scope=t500", "define-role first"),
    ("One of its roles", "/role?name=/t500/first", "ann500"),
    ("One of its users", "/user?name=ann500", "t500"),
    ("The shared group", "/role?name=staff", "first"),
    (
        "A cell of the shared group",
        "/right?role=staff&method=Ledger::post",
        "Everyone with it",
    ),
    (
        "A member of the shared group",
        "/user?name=support",
        "staff",
    ),
    ("The whole history", "/history", "import"),
];

pub fn run() {
    let command = sis_command();
    let database = |name| format!("sqlite:{}", scratch(name));
    let postgres = env::var("SIS_BENCH_POSTGRES_CONSOLE").map(|address| ("PostgreSQL", address));
    if postgres.is_err() {
        eprintln!("PostgreSQL: left out; set SIS_BENCH_POSTGRES_CONSOLE");
    }
    let file = scratch("console.toml");
    fs::write(&file, "[roles]").unwrap();

    let stores = [("File", file), ("SQLite", database("console.db"))];
    let stores = stores.into_iter().chain(postgres.clone());
    report("Page, among 1,000,000 assignments", stores, |address| {
        among_assignments(&command, address)
    });
    let stores = [("SQLite", database("console-tenants.db"))];
    let stores = stores.into_iter().chain(postgres);
    report("Page, among 100,000 tenants", stores, |address| {
        import(address, tenants());
        browse(&command, address, &TENANT_PAGES).1
    });
}

fn among_assignments(command: &Path, address: &str) -> Column {
    fill_with_roles(address, ROLES, ASSIGNMENTS);
    let (console, mut column) = browse(command, address, &PAGES);
    let assign = || console.assign(&format!("new{}", fastrand::u64(..)));
    column.push(("Confirming an assignment", typical(assign)));
    for (name, page, proof) in [
        ("Overview after an edit", "/", "of 10,000 roles"),
        ("Problems after an edit", "/problems", "No problems"),
    ] {
        let time = typical(|| {
            assign();
            timed(|| drop(console.get(page, proof)))
        });
        column.push((name, time));
    }
    column
}

/// Each has two roles of its own, and gives one of them to a user and to the group `staff`.
fn tenants() -> String {
    let tenant = |n| {
        format!(
            "[scopes.t{n}]
             roles.first.allow = ['Ledger::post']
             roles.second.allow = ['Ledger::void']
             users.ann{n} = ['/t{n}/first']
             groups.staff = ['/t{n}/first']\n"
        )
    };
    let mut text = "roles.staff = {}\nusers.support = ['staff']\n".to_owned();
    text.extend((0..TENANTS).map(tenant));
    text
}

/// Starts a console, and times its pages once it has checked the policy.
fn browse(command: &Path, address: &str, pages: &[Page]) -> (Console, Column) {
    let start = Instant::now();
    let console = Console::start(command, address);
    console.get("/problems", "Problems");
    let ready = start.elapsed().as_secs_f64() * 1e3;
    let mut column = vec![("From the start to the first page", ready)];
    for (name, page, proof) in pages {
        column.push((name, typical(|| timed(|| drop(console.get(page, proof))))));
    }
    (console, column)
}

fn typical(time: impl Fn() -> f64) -> f64 {
    let start = Instant::now();
    let rounds = (0..ROUNDS).take_while(|_| start.elapsed() < PATIENCE);
    median(rounds.map(|_| time()).collect())
}

/// A table with a column for each store, which is given as a name and an address.
fn report(
    title: &str,
    stores: impl Iterator<Item = (&'static str, String)>,
    measure: impl Fn(&str) -> Column,
) {
    let measured = stores.map(|(name, address)| (name, measure(&address)));
    let (names, columns): (Vec<_>, Vec<_>) = measured.unzip();
    table(&[&[title], names.as_slice()].concat());
    for (row, (name, _)) in columns[0].iter().enumerate() {
        let cell = |column: &Column| milliseconds(column[row].1, TARGET_MS);
        let cells: Vec<_> = columns.iter().map(cell).collect();
        println!("| {name} | {} |", cells.join(" | "));
    }
}
