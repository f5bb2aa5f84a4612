//! One suite for the three stores, what only the databases have, and the `sis` command.

mod administration;
mod bad_rows;
mod changes;
mod command;
mod concurrency;
mod conditions;
#[cfg(unix)]
mod connecting;
mod console;
mod databases;
mod editing;
mod edits_model;
mod ending;
mod error_kinds;
mod failover;
#[cfg(unix)]
mod file_edits;
mod filtering;
mod following;
mod history;
mod names;
#[cfg(feature = "sqlx")]
mod own_transaction;
mod owners_additions;
mod pooler;
mod postgres;
mod reach_sql;
mod server;
mod sizes;
mod sqlite;
mod staleness;
mod subscribers;
mod suite;
mod tenants;
mod versions;
mod wholesale;

use std::fs;
use std::path::PathBuf;
use std::process::{Command, Output};
use std::time::Duration;

use serde_json::Value;
use sis::policy::Policy;
use sis::policy::admin::{Edit, Editor};
use sis_tests::eventually;
use sis_tests::model::INTERFACES;
use sis_tests::programs::program;
use tempfile::TempDir;

use self::server::Server;

const OFFICE: &str = r#"[roles.clerk]
inherits = ["viewer"]
allow = ["Ledger::*"]
deny = ["Ledger::void"]

[roles.viewer]
permissions = ["Ledger.read"]

[users]
al = ["clerk"]
vi = ["viewer"]
"#;

struct Store {
    address: String,
    folder: TempDir,
    server: Option<Server>,
}

impl Store {
    fn file() -> Self {
        let folder = TempDir::new().unwrap();
        let address = folder.path().join("policy.toml").display().to_string();
        // An editor would wait for a file that has just been saved.
        let file = fs::File::create(&address).unwrap();
        file.set_modified(std::time::UNIX_EPOCH).unwrap();
        Self {
            address,
            folder,
            server: None,
        }
    }

    fn sqlite() -> Self {
        let folder = TempDir::new().unwrap();
        let address = format!("sqlite:{}", folder.path().join("sis.db").display());
        Self {
            address,
            folder,
            server: None,
        }
    }

    fn postgres() -> Option<Self> {
        let server = Server::new()?;
        Some(Self {
            address: server.url(""),
            folder: TempDir::new().unwrap(),
            server: Some(server),
        })
    }

    fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    fn open(&self) -> Policy {
        Policy::open(&self.address, &INTERFACES).unwrap()
    }

    fn editor(&self) -> Editor {
        Editor::open(&self.address).unwrap()
    }

    /// Opens it, which publishes the interfaces, and fills it with [`OFFICE`].
    fn office(&self) -> Policy {
        let policy = self.open();
        self.import(OFFICE);
        policy.reload().unwrap();
        policy
    }

    fn command(&self) -> Command {
        let mut command = program("sis");
        command
            .current_dir(&self.folder)
            .env("SIS_STORE", &self.address)
            .env("SIS_AUTHOR", "admin");
        command
    }

    fn run(&self, words: &str) -> Outcome {
        self.command()
            .args(words.split(' '))
            .output()
            .unwrap()
            .into()
    }

    /// The standard output of a command that succeeds.
    fn sis(&self, words: &str) -> String {
        self.run(words).success()
    }

    fn json(&self, words: &str) -> Value {
        serde_json::from_str(&self.run(&format!("{words} --json")).stdout).unwrap()
    }

    fn import(&self, text: &str) {
        fs::write(self.path("import.toml"), text).unwrap();
        self.sis("import import.toml");
    }

    fn connection(&self) -> rusqlite::Connection {
        let connection = rusqlite::Connection::open(self.path("sis.db")).unwrap();
        connection.busy_timeout(Duration::from_secs(30)).unwrap();
        connection
    }

    /// Goes behind the command's back.
    fn sql(&self, script: &str) {
        match &self.server {
            Some(server) => drop(server.sql(script)),
            None => self.connection().execute_batch(script).unwrap(),
        }
    }

    fn accepts(&self, script: &str) -> bool {
        match &self.server {
            Some(server) => server.try_sql(script).status.success(),
            None => self.connection().execute_batch(script).is_ok(),
        }
    }

    fn number(&self, query: &str) -> i64 {
        match &self.server {
            Some(server) => server.sql(query).parse().unwrap(),
            None => (self.connection().query_row(query, [], |row| row.get(0))).unwrap(),
        }
    }

    /// Makes `user0` and so on viewers.
    fn add_users(&self, count: usize) {
        let assign = |edit: Edit, n| edit.assign(format!("user{n}"), "viewer");
        let edit = (0..count).fold(Edit::by("admin"), assign);
        self.editor().apply(&edit).unwrap();
    }

    /// Kills a command before it commits: as it records its history, or as a file outgrows
    /// `blocks` of 512 bytes.
    fn kill_during(&self, words: &str, blocks: u64) {
        if let Some(server) = &self.server {
            server.sql(
                "CREATE FUNCTION stall() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN PERFORM pg_sleep(60); END';
                 CREATE TRIGGER stall BEFORE INSERT ON sis_history EXECUTE FUNCTION stall()",
            );
            let mut writer = self.command().args(words.split(' ')).spawn().unwrap();
            let stalled = "FROM pg_stat_activity WHERE wait_event = 'PgSleep'";
            eventually("it stalls", || {
                self.number(&format!("SELECT count(*) {stalled}")) == 1
            });
            writer.kill().unwrap();
            writer.wait().unwrap();
            server.sql(&format!(
                "SELECT pg_cancel_backend(pid) {stalled}; DROP FUNCTION stall CASCADE"
            ));
        } else if cfg!(unix) {
            let script = format!("ulimit -c 0; ulimit -f {blocks}; exec \"$0\" {words}");
            let mut limited = Command::new("sh");
            limited
                .args(["-c", &script])
                .arg(self.command().get_program());
            limited
                .current_dir(&self.folder)
                .env("SIS_STORE", &self.address);
            let killed = limited.output().unwrap();
            assert_eq!(killed.status.code(), None, "{killed:?}");
        }
    }
}

#[derive(Debug)]
struct Outcome {
    status: Option<i32>,
    stdout: String,
    stderr: String,
}

impl Outcome {
    fn success(self) -> String {
        assert_eq!(self.status, Some(0), "{self:?}");
        self.stdout
    }

    fn error(self) -> String {
        assert_eq!(
            (self.status, self.stdout.as_str()),
            (Some(2), ""),
            "{self:?}"
        );
        self.stderr
    }
}

impl From<Output> for Outcome {
    fn from(output: Output) -> Self {
        let [stdout, stderr] =
            [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Self {
            status: output.status.code(),
            stdout,
            stderr,
        }
    }
}

/// For each function that takes a store, a test on each of the named kinds.
macro_rules! on_stores {
    ($kinds:tt: $($test:ident),* $(,)?) => {$(
        mod $test {
            $crate::on_stores!(@each $test $kinds);
        }
    )*};
    (@each $test:ident [$($kind:ident),*]) => {$(
        #[test]
        fn $kind() {
            if let Some(store) = Option::from($crate::Store::$kind()) {
                super::$test(&store);
            }
        }
    )*};
}

use on_stores;
