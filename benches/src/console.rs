//! The console's pages, over 10,000 roles and a million assignments.

use std::fs;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use crate::editing::sis_command;
use crate::stores::{fill_with_roles, scratch};
use crate::timing::median;
use crate::workload::Size;

const ROLES: Size = Size {
    roles: 10_000,
    users: 0,
};
const ASSIGNMENTS: usize = 1_000_000;
const TARGET_MS: f64 = 200.0;
const ROUNDS: usize = 11;
/// After this, a slow page gets no further round.
const PATIENCE: Duration = Duration::from_secs(5);

/// Each with its address, and a text that shows it to be the real page.
const PAGES: [(&str, &str, &str); 17] = [
    ("overview", "/", "of 10,000 roles"),
    ("overview, searched", "/?q=role99&page=3", "of 111 roles"),
    (
        "one cell",
        "/right?role=role0&method=Ledger::post",
        "may call",
    ),
    ("roles, last page", "/roles?page=400", "role9999"),
    ("one role", "/role?name=role77", "of 100 holders"),
    ("users", "/users?page=9000", "of 1,000,000 users"),
    ("users, searched", "/users?q=99999", "user999999"),
    (
        "one user",
        "/user?name=user500000",
        "tenant5000/project50000",
    ),
    ("scopes", "/scopes?page=900", "of 100,000 scopes"),
    ("scopes, searched", "/scopes?q=tenant5000/", "10 scopes"),
    (
        "one scope",
        "/scope?path=tenant5000/project50000",
        "10 holders",
    ),
    (
        "may they",
        "/ask?user=user0&method=Ledger::post&scope=tenant0/project0",
        "Yes, ",
    ),
    (
        "who may",
        "/ask?method=Ledger::post&scope=tenant0/project0",
        "user8",
    ),
    ("history", "/history", "import"),
    ("problems", "/problems", "No problems"),
    ("a form", "/edit-grant", "Ledger::post"),
    (
        "review of a denial",
        "/review-deny?role=role0&rule=Ledger::post",
        "100 users lose",
    ),
];

struct Console {
    process: Child,
    host: String,
    /// The random path that the pages are under.
    folder: String,
    cookie: String,
}

pub fn run() {
    let command = sis_command();
    let file = scratch("console.toml");
    fs::write(&file, "[roles]").unwrap();
    let mut stores = vec![
        ("SQLite", format!("sqlite:{}", scratch("console.db"))),
        ("File", file),
    ];
    match std::env::var("SIS_BENCH_POSTGRES_CONSOLE") {
        Ok(address) => stores.push(("PostgreSQL", address)),
        Err(_) => println!(
            "PostgreSQL: left out; set SIS_BENCH_POSTGRES_CONSOLE to a database whose policy may \
             be replaced"
        ),
    }
    for (store, address) in stores {
        fill_with_roles(&address, ROLES, ASSIGNMENTS);
        let start = Instant::now();
        let console = Console::start(&command, &address);
        console.get("/problems", "No problems");
        println!("{store}: ready in {:.1?}", start.elapsed());
        for (name, page, proof) in PAGES {
            report(store, name, |_| timed(|| drop(console.get(page, proof))));
        }
        report(store, "an edit, confirmed", |round| {
            console.assign(&format!("confirmed{round}"))
        });
        for (name, page, proof) in [
            ("overview after an edit", "/", "of 10,000 roles"),
            ("problems after an edit", "/problems", "No problems"),
        ] {
            report(store, name, |round| {
                console.assign(&format!("{}{round}", name.replace(' ', "-")));
                timed(|| drop(console.get(page, proof)))
            });
        }
    }
}

fn timed(work: impl FnOnce()) -> f64 {
    let start = Instant::now();
    work();
    start.elapsed().as_secs_f64() * 1e3
}

fn report(store: &str, name: &str, time: impl Fn(usize) -> f64) {
    let start = Instant::now();
    let rounds = (0..ROUNDS).take_while(|_| start.elapsed() < PATIENCE);
    let times: Vec<_> = rounds.map(time).collect();
    let (rounds, worst) = (times.len(), times.iter().copied().fold(0.0, f64::max));
    let typical = median(times);
    let verdict = if typical < TARGET_MS { "met" } else { "MISSED" };
    println!(
        "{store}, {name}: {typical:.0} ms (worst of {rounds}: {worst:.0} ms; \
         target {TARGET_MS} ms: {verdict})"
    );
}

impl Console {
    fn start(command: &Path, address: &str) -> Self {
        let mut command = Command::new(command);
        command.args(["--store", address, "console"]);
        let mut process = command.stdout(Stdio::piped()).spawn().unwrap();
        let mut lines = BufReader::new(process.stdout.take().unwrap()).lines();
        let url = lines.next().unwrap().unwrap();
        let (host, path) = url["http://".len()..].split_once('/').unwrap();
        let (folder, entrance) = path.split_once('/').unwrap();
        let mut console = Self {
            process,
            host: host.to_owned(),
            folder: folder.to_owned(),
            cookie: String::new(),
        };
        let welcome = console.get(&format!("/{entrance}"), "303 See Other");
        between(&welcome, "set-cookie: ", ";").clone_into(&mut console.cookie);
        console
    }

    /// The time from the confirmation to its answer.
    fn assign(&self, user: &str) -> f64 {
        let edit = format!("assign?user={user}&role=role0&scope=tenant1/project10");
        let review = self.get(&format!("/review-{edit}"), "1 user gains");
        let fingerprint = between(&review, "name=\"fingerprint\" value=\"", "\"");
        let line = format!("POST /edit-{edit}&fingerprint={fingerprint}");
        timed(|| drop(self.request(&line, "303 See Other")))
    }

    fn get(&self, page: &str, proof: &str) -> String {
        self.request(&format!("GET {page}"), proof)
    }

    fn request(&self, line: &str, proof: &str) -> String {
        let Self { host, cookie, .. } = self;
        let line = line.replacen(" /", &format!(" /{}/", self.folder), 1);
        let request = format!(
            "{line} HTTP/1.1\r\nHost: {host}\r\nOrigin: http://{host}\r\nCookie: {cookie}\r\n\
             Connection: close\r\n\r\n"
        );
        let mut stream = TcpStream::connect(host).unwrap();
        stream.write_all(request.as_bytes()).unwrap();
        let mut response = String::new();
        stream.read_to_string(&mut response).unwrap();
        assert!(response.contains(proof), "{line}: {response}");
        response
    }
}

impl Drop for Console {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}

fn between<'t>(text: &'t str, before: &str, after: &str) -> &'t str {
    let (_, rest) = text.split_once(before).unwrap();
    rest.split_once(after).unwrap().0
}
