//! A throwaway PostgreSQL server on loopback.

use std::net::TcpListener;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Output, Stdio};
use std::sync::{Mutex, OnceLock};
use std::{env, fs};

use tempfile::TempDir;

pub const PASSWORD: &str = "s3cret-word";
/// [`PASSWORD`] as the server stores it, hashed with one round in place of 4096 to make logins quick.
const PASSWORD_VERIFIER: &str = "SCRAM-SHA-256$1:c2FsdA==$\
    5Koa624Sl5HzDC3yyjK2ZkYkdJGOpkJQAdzES/HkuS8=:SyRUQTxh4jRGNqy/6xMZuooE4aGptCsDpyMa04oy8vk=";
#[cfg(unix)]
const NOBODY: u32 = 65534;

/// The files of a data folder with their contents, each after its folder, which has none.
type Cluster = Vec<(PathBuf, Option<Vec<u8>>)>;

static NEW_CLUSTER: OnceLock<Cluster> = OnceLock::new();

pub struct Server {
    programs: PathBuf,
    folder: TempDir,
    port: u16,
    process: Mutex<Option<Child>>,
}

impl Server {
    pub fn new() -> Option<Self> {
        let Some(programs) = find_programs() else {
            sis_tests::leave_out("PostgreSQL");
            return None;
        };
        // Copying a cluster takes a fraction of the time that `initdb` does.
        let cluster = NEW_CLUSTER.get_or_init(|| Self::in_new_folder(programs.clone()).initdb());
        let server = Self::in_new_folder(programs);
        for (name, contents) in cluster {
            let path = server.folder.path().join(name);
            match contents {
                Some(bytes) => fs::write(&path, bytes).unwrap(),
                None => fs::create_dir(&path).unwrap(),
            }
            give_to_server(&path);
        }
        Some(server.started())
    }

    fn initdb(&self) -> Cluster {
        self.write("password", PASSWORD_VERIFIER);
        let initdb = "-D data -U sis --pwfile=password --auth=password --no-sync --no-locale \
                      -E UTF8 --wal-segsize=1";
        assert!(self.succeeds("initdb", initdb.split(' ')));
        let (mut cluster, mut unread) = (Cluster::new(), vec![PathBuf::from("data")]);
        while let Some(name) = unread.pop() {
            let path = self.folder.path().join(&name);
            let entries = path.read_dir().into_iter().flatten();
            unread.extend(entries.map(|entry| name.join(entry.unwrap().file_name())));
            cluster.push((name, path.is_file().then(|| fs::read(&path).unwrap())));
        }
        cluster
    }

    /// A server that streams from this one.
    pub fn standby(&self) -> Self {
        let (standby, url) = (Self::in_new_folder(self.programs.clone()), self.url(""));
        let copy = ["-RN", "-c", "fast", "-D", "data", "-d", &url];
        assert!(standby.succeeds("pg_basebackup", copy));
        standby.started()
    }

    fn in_new_folder(programs: PathBuf) -> Self {
        let folder = TempDir::new().unwrap();
        #[cfg(unix)]
        let _ = std::os::unix::fs::chown(folder.path(), Some(NOBODY), Some(NOBODY));
        Self {
            programs,
            folder,
            port: 0,
            process: Mutex::default(),
        }
    }

    fn started(mut self) -> Self {
        // Another test may take the port between our finding it free and the server's binding it.
        let started = (0..5).any(|_| {
            self.port = free_port();
            self.start("")
        });
        assert!(started, "{}", self.log());
        self
    }

    pub fn log(&self) -> String {
        fs::read_to_string(self.folder.path().join("log")).unwrap()
    }

    pub fn url(&self, options: &str) -> String {
        format!(
            "postgres://sis:{PASSWORD}@127.0.0.1:{}/postgres{options}",
            self.port
        )
    }

    pub fn port(&self) -> u16 {
        self.port
    }

    pub fn psql(&self) -> Command {
        Command::new(self.programs.join("psql"))
    }

    /// Whether it came to accept connections. `pg_ctl` would look only ten times a second.
    pub fn start(&self, settings: &str) -> bool {
        let options = format!(
            "-D data -p {} -c listen_addresses=127.0.0.1 -c unix_socket_directories= -c fsync=off \
             -c shared_buffers=16MB -c wal_keep_size=64MB {settings}",
            self.port
        );
        let mut log = fs::File::options();
        let log = log
            .create(true)
            .append(true)
            .open(self.folder.path().join("log"));
        let mut postgres = self.command("postgres");
        postgres
            .args(options.split_whitespace())
            .stdin(Stdio::null())
            .stdout(Stdio::null());
        let mut process = postgres.stderr(log.unwrap()).spawn().unwrap();
        let mut has_exited = false;
        sis_tests::eventually("the server starts or exits", || {
            has_exited = process.try_wait().unwrap().is_some();
            has_exited || self.is_ready(&process)
        });
        if !has_exited {
            *self.process.lock().unwrap() = Some(process);
        }
        !has_exited
    }

    /// The first line of `postmaster.pid` is the process, and the eighth its state.
    fn is_ready(&self, process: &Child) -> bool {
        let file = fs::read_to_string(self.folder.path().join("data/postmaster.pid"));
        let file = file.unwrap_or_default();
        let mut lines = file.lines().map(str::trim);
        lines.next() == Some(&process.id().to_string())
            && matches!(lines.nth(6), Some("ready" | "standby"))
    }

    pub fn stop(&self) {
        if let Some(mut process) = self.process.lock().unwrap().take() {
            if !self.succeeds("pg_ctl", ["stop", "-D", "data", "-m", "immediate", "-W"]) {
                let _ = process.kill();
            }
            process.wait().unwrap();
        }
    }

    /// Runs one statement while the server is stopped.
    pub fn sql_while_stopped(&self, statement: &str) {
        let script = fs::File::open(self.write("script", &format!("{statement}\n"))).unwrap();
        let mut postgres = self.command("postgres");
        let output = postgres
            .args(["--single", "-D", "data", "postgres"])
            .stdin(script)
            .output()
            .unwrap();
        assert!(
            !String::from_utf8_lossy(&output.stderr).contains("ERROR"),
            "{output:?}"
        );
    }

    pub fn try_sql(&self, script: &str) -> Output {
        let mut psql = self.command("psql");
        psql.args(["-XAtq", "-c", script, &self.url("")])
            .output()
            .unwrap()
    }

    pub fn dump(&self, options: &[&str]) -> String {
        let mut dump = self.command("pg_dump");
        let output = dump.args(options).arg(self.url("")).output().unwrap();
        assert!(output.status.success(), "{output:?}");
        String::from_utf8(output.stdout).unwrap()
    }

    /// As `psql -f` does, it goes on after an error.
    pub fn restore(&self, dump: &str) {
        self.write("dump", dump);
        assert!(self.succeeds("psql", ["-Xq", "-f", "dump", &self.url("")]));
    }

    pub fn sql(&self, script: &str) -> String {
        let output = self.try_sql(script);
        assert!(output.status.success(), "{output:?}");
        String::from_utf8(output.stdout).unwrap().trim().to_owned()
    }

    /// Writes a file that only the server's user can read.
    pub fn write(&self, name: &str, text: &str) -> PathBuf {
        let path = self.folder.path().join(name);
        fs::write(&path, text).unwrap();
        give_to_server(&path);
        path
    }

    fn succeeds<'a>(&self, program: &str, arguments: impl IntoIterator<Item = &'a str>) -> bool {
        self.command(program)
            .args(arguments)
            .output()
            .unwrap()
            .status
            .success()
    }

    /// PostgreSQL will not run as root. Only root can have given the folder away.
    pub fn command(&self, program: impl AsRef<Path>) -> Command {
        let mut command = Command::new(self.programs.join(program));
        command
            .current_dir(&self.folder)
            .env("HOME", self.folder.path());
        #[cfg(unix)]
        {
            use std::os::unix::{fs::MetadataExt, process::CommandExt};
            if fs::metadata(&self.folder).unwrap().uid() == NOBODY {
                command.uid(NOBODY).gid(NOBODY);
            }
        }
        command
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.stop();
    }
}

pub fn free_port() -> u16 {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    listener.local_addr().unwrap().port()
}

/// Makes a file or a folder private to the user that the server runs as.
fn give_to_server(path: &Path) {
    #[cfg(unix)]
    {
        use std::os::unix::fs::{PermissionsExt, chown};
        let mode = if path.is_dir() { 0o700 } else { 0o600 };
        fs::set_permissions(path, fs::Permissions::from_mode(mode)).unwrap();
        let _ = chown(path, Some(NOBODY), Some(NOBODY));
    }
}

/// On the `PATH`, or where Debian puts them.
fn find_programs() -> Option<PathBuf> {
    let debian = Path::new("/usr/lib/postgresql")
        .read_dir()
        .into_iter()
        .flatten()
        .flatten();
    let path = env::var_os("PATH").unwrap_or_default();
    let mut folders =
        env::split_paths(&path).chain(debian.map(|version| version.path().join("bin")));
    folders.find(|folder| {
        ["initdb", "psql"]
            .iter()
            .all(|program| folder.join(program).exists())
    })
}
