//! A running console, and requests to it.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::path::Path;
use std::process::{Child, Command, Stdio};

use crate::timing::timed;

pub struct Console {
    process: Child,
    host: String,
    /// The random path that the pages are under.
    folder: String,
    cookie: String,
}

impl Console {
    pub fn start(command: &Path, address: &str) -> Self {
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
    pub fn assign(&self, user: &str) -> f64 {
        let edit = format!("assign?user={user}&role=role0&scope=tenant1/project10");
        let review = self.get(&format!("/review-{edit}"), "1 user gains");
        let fingerprint = between(&review, "name=\"fingerprint\" value=\"", "\"");
        let line = format!("POST /edit-{edit}&fingerprint={fingerprint}");
        timed(|| drop(self.request(&line, "303 See Other")))
    }

    pub fn get(&self, page: &str, proof: &str) -> String {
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
