//! A throwaway PgBouncer on loopback, in transaction mode.

use std::path::{Path, PathBuf};
use std::process::{Child, Stdio};
use std::{env, fs};

use crate::server::{PASSWORD, Server, free_port};

pub struct Pooler<'s> {
    /// Its files are in this server's folder, and it runs as the same user.
    home: &'s Server,
    port: u16,
    process: Child,
}

impl<'s> Pooler<'s> {
    pub fn before(server: &'s Server) -> Option<Self> {
        let Some(program) = find_program() else {
            sis_tests::leave_out("PgBouncer");
            return None;
        };
        server.write("users", &format!("\"sis\" \"{PASSWORD}\"\n"));
        // Another test may take the port between our finding it free and the pooler's binding it.
        let started = (0..5).find_map(|_| Self::start(&program, server));
        Some(started.expect("PgBouncer starts"))
    }

    fn start(program: &Path, home: &'s Server) -> Option<Self> {
        let port = free_port();
        let log = home.write("pooler.log", "");
        let mut command = home.command(program);
        command.arg(configure(home, port, home));
        let process = command.stderr(Stdio::null()).spawn().unwrap();
        let mut pooler = Self {
            home,
            port,
            process,
        };
        let is_up = || fs::read_to_string(&log).unwrap().contains("process up");
        sis_tests::eventually("the pooler starts or exits", || {
            is_up() || pooler.process.try_wait().unwrap().is_some()
        });
        is_up().then_some(pooler)
    }

    pub fn url(&self) -> String {
        self.url_of("postgres")
    }

    fn url_of(&self, database: &str) -> String {
        let port = self.port;
        format!("postgres://sis:{PASSWORD}@127.0.0.1:{port}/{database}")
    }

    /// Sends every later transaction to `server`. The clients' connections stay open.
    pub fn point_at(&self, server: &Server) {
        configure(self.home, self.port, server);
        let mut psql = self.home.psql();
        psql.args(["-X", "-c", "RELOAD", "-c", "WAIT_CLOSE"]);
        let output = psql.arg(self.url_of("pgbouncer")).output().unwrap();
        assert!(output.status.success(), "{output:?}");
    }
}

impl Drop for Pooler<'_> {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}

fn configure(home: &Server, port: u16, target: &Server) -> PathBuf {
    let settings = format!(
        "[databases]\npostgres = host=127.0.0.1 port={}\n\
         [pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\n\
         pool_mode = transaction\nserver_round_robin = 1\nlogfile = pooler.log\n\
         auth_type = plain\nauth_file = users\nadmin_users = sis\n",
        target.port()
    );
    home.write("pooler.ini", &settings)
}

/// On the `PATH`, or where Debian puts it.
fn find_program() -> Option<PathBuf> {
    let path = env::var_os("PATH").unwrap_or_default();
    let folders = env::split_paths(&path).chain(["/usr/sbin".into()]);
    folders
        .map(|folder| folder.join("pgbouncer"))
        .find(|program| program.exists())
}
