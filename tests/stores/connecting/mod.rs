//! What an address means. Most cases put the same one to psql and to the `sis` command.

mod authority;
mod certificates;
mod chains;
mod der;
mod failover;
mod openssl;
mod passwords;
mod settings;
mod sqlite;

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use sis_tests::programs::program;

use self::authority::Issued;
use crate::server::{PASSWORD, Server};
use crate::{Outcome, Store};

/// A server that holds a policy, and a home folder for its clients.
///
/// A case is `VARIABLE=value .. ADDRESS`, where `{port}`, `{password}` and `{home}` are filled in.
/// An address that begins with `?` is that of the server, under the name `localhost`.
struct Setup(Store);

impl Setup {
    fn new() -> Option<Self> {
        let store = Store::postgres()?;
        store.office();
        Some(Self(store))
    }

    /// For a test that makes certificates.
    fn with_openssl() -> Option<Self> {
        if !openssl::is_installed() {
            sis_tests::leave_out("the `openssl` command");
            return None;
        }
        Self::new()
    }

    fn server(&self) -> &Server {
        self.0.server.as_ref().unwrap()
    }

    fn restart(&self, access: &str, settings: &str) {
        self.server().write("data/pg_hba.conf", access);
        self.server().stop();
        let log = self.server().write("log", "");
        assert!(
            self.server().start(settings),
            "{:?}",
            fs::read_to_string(log)
        );
    }

    fn serve(&self, certificate: &Issued, access: &str, settings: &str) {
        self.server().write("data/server.crt", &certificate.chain);
        self.server().write("data/server.key", &certificate.key.pem);
        self.restart(access, &format!("-c ssl=on {settings}"));
    }

    /// Writes a private file in the home folder.
    fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> PathBuf {
        let path = self.0.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(&path, contents).unwrap();
        self.set_mode(name, 0o600);
        path
    }

    fn set_mode(&self, name: &str, mode: u32) {
        use std::os::unix::fs::PermissionsExt;
        fs::set_permissions(self.0.path(name), fs::Permissions::from_mode(mode)).unwrap();
    }

    fn run(&self, command: &mut Command, case: &str) -> Outcome {
        const SERVER: &str =
            "postgres://sis:{password}@localhost:{port}/postgres?hostaddr=127.0.0.1";
        let fill = |text: &str| {
            (text.replace("{port}", &self.server().port().to_string()))
                .replace("{password}", PASSWORD)
                .replace("{home}", self.0.folder.path().to_str().unwrap())
        };
        let (variables, address) = case.rsplit_once(' ').unwrap_or(("", case));
        let address = match address.strip_prefix('?') {
            Some("") => SERVER.to_owned(),
            Some(options) => format!("{SERVER}&{options}"),
            None => address.to_owned(),
        };
        command.arg(fill(&address)).current_dir(&self.0.folder);
        command.env_clear().env("HOME", self.0.folder.path());
        for variable in variables.split(' ').filter(|word| !word.is_empty()) {
            let (name, value) = variable.split_once('=').unwrap();
            command.env(name, fill(value));
        }
        command.output().unwrap().into()
    }

    fn sis(&self, case: &str) -> Outcome {
        let outcome = self.run(program("sis").args(["export", "--store"]), case);
        assert!(
            !format!("{outcome:?}").contains("s3cret"),
            "{case}: {outcome:?}"
        );
        outcome
    }

    fn psql(&self, case: &str) -> Outcome {
        self.run(
            self.server().psql().args(["-Xw", "-c", "TABLE sis_rules"]),
            case,
        )
    }

    #[track_caller]
    fn we_connect(&self, case: &str) {
        let ours = self.sis(case);
        assert!(ours.stdout.contains("clerk"), "{case}: {ours:?}");
    }

    #[track_caller]
    fn we_refuse(&self, case: &str, reason: &str) {
        let ours = self.sis(case);
        assert!(
            ours.status == Some(2) && ours.stderr.contains(reason),
            "{case}: {ours:?}"
        );
    }

    #[track_caller]
    fn both_connect(&self, case: &str) {
        let theirs = self.psql(case);
        assert_eq!(theirs.status, Some(0), "psql, {case}: {theirs:?}");
        self.we_connect(case);
    }

    #[track_caller]
    fn only_psql_connects(&self, case: &str, reason: &str) {
        let theirs = self.psql(case);
        assert_eq!(theirs.status, Some(0), "psql, {case}: {theirs:?}");
        self.we_refuse(case, reason);
    }

    #[track_caller]
    fn both_refuse(&self, case: &str, reason: &str) {
        assert_ne!(self.psql(case).status, Some(0), "psql, {case}");
        self.we_refuse(case, reason);
    }
}
