//! The example as a process, and a client of it.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::path::Path;
use std::process::Stdio;

use serde_json::{Value, json};
use sis_tests::programs::{Running, program};

pub const POLICY: &str = "service-policy.db";
pub const DATA: &str = "service-data.db";

pub struct Service<'f> {
    _process: Running,
    folder: &'f Path,
    pub address: String,
}

pub struct Reply {
    pub status: u16,
    pub head: String,
    pub body: String,
}

impl Reply {
    pub fn header(&self, name: &str) -> &str {
        let mut headers = self.head.lines().filter_map(|line| line.split_once(": "));
        headers.find(|(key, _)| *key == name).unwrap().1
    }

    #[track_caller]
    pub fn json(&self, status: u16) -> Value {
        assert_eq!(self.status, status, "{}", self.body);
        serde_json::from_str(&self.body).unwrap()
    }
}

pub fn text(title: &str) -> Value {
    json!({ "title": title, "body": "..." })
}

/// `user` is a name, or `Bearer` and a token. `line` is the method and the path.
pub fn open_request(address: &str, user: &str, line: &str, body: &Value) -> TcpStream {
    let body = body.to_string();
    let header = if user.starts_with("Bearer ") {
        "Authorization"
    } else {
        "X-User"
    };
    let request = format!(
        "{line} HTTP/1.1\r\nHost: {address}\r\n{header}: {user}\r\nX-Request-Id: forged\r\n\
         Connection: close\r\nContent-Type: application/json\r\nContent-Length: {}\r\n\r\n{body}",
        body.len()
    );
    let mut stream = TcpStream::connect(address).unwrap();
    stream.write_all(request.as_bytes()).unwrap();
    stream
}

pub fn reply(mut stream: TcpStream) -> Reply {
    let mut response = String::new();
    stream.read_to_string(&mut response).unwrap();
    let (head, body) = response.split_once("\r\n\r\n").unwrap();
    Reply {
        status: head.split(' ').nth(1).unwrap().parse().unwrap(),
        head: head.to_owned(),
        body: body.to_owned(),
    }
}

impl<'f> Service<'f> {
    pub fn start(folder: &'f Path) -> Self {
        Self::allowing_staleness(folder, 600)
    }

    pub fn allowing_staleness(folder: &'f Path, seconds: u32) -> Self {
        let mut command = program("service");
        command
            .current_dir(folder)
            .env_remove("DATABASE_URL")
            .env("PORT", "0")
            .env("MAX_STALENESS_SECONDS", seconds.to_string())
            .stdout(Stdio::piped())
            .stderr(Stdio::null());
        let mut process = Running(command.spawn().unwrap());
        let mut lines = BufReader::new(process.0.stdout.take().unwrap()).lines();
        let announced = lines.next().unwrap().unwrap();
        let address = announced.strip_prefix("listening on http://").unwrap();
        assert!(address.starts_with("127.0.0.1:"));
        Self {
            _process: process,
            folder,
            address: address.to_owned(),
        }
    }

    /// Runs the command as the operator would. The service obeys soon after.
    #[track_caller]
    pub fn sis(&self, words: &str) -> String {
        let mut command = program("sis");
        command.env("SIS_STORE", format!("sqlite:{POLICY}"));
        let output = command.current_dir(self.folder).args(words.split(' '));
        let output = output.output().unwrap();
        assert!(output.status.success(), "{output:?}");
        String::from_utf8(output.stdout).unwrap()
    }

    pub fn send(&self, user: &str, line: &str, body: &Value) -> Reply {
        reply(open_request(&self.address, user, line, body))
    }

    pub fn get(&self, user: &str, path: &str) -> Reply {
        self.send(user, &format!("GET {path}"), &Value::Null)
    }

    pub fn delete(&self, user: &str, path: &str) -> u16 {
        (self.send(user, &format!("DELETE {path}"), &Value::Null)).status
    }

    /// One field of each item of a list.
    #[track_caller]
    pub fn list(&self, user: &str, path: &str, field: &str) -> Vec<String> {
        let items = self.get(user, path).json(200);
        let field = |item: &Value| item[field].as_str().unwrap().to_owned();
        items.as_array().unwrap().iter().map(field).collect()
    }

    /// The new organisation's id.
    #[track_caller]
    pub fn found(&self, user: &str, name: &str) -> String {
        let created = self.send(user, "POST /orgs", &json!({ "name": name }));
        created.json(201)["id"].as_str().unwrap().to_owned()
    }

    /// The new document's id.
    #[track_caller]
    pub fn write(&self, user: &str, org: &str, title: &str) -> String {
        let created = self.send(user, &format!("POST /orgs/{org}/documents"), &text(title));
        created.json(201)["id"].as_str().unwrap().to_owned()
    }

    pub fn give(&self, by: &str, org: &str, user: &str, role: &str) -> u16 {
        let line = format!("PUT /orgs/{org}/members/{user}");
        self.send(by, &line, &json!({ "role": role })).status
    }

    pub fn remove(&self, by: &str, org: &str, user: &str) -> u16 {
        self.delete(by, &format!("/orgs/{org}/members/{user}"))
    }

    pub fn define(&self, by: &str, org: &str, role: &str, rules: &[&str]) -> Reply {
        self.send(by, &format!("PUT /orgs/{org}/roles/{role}"), &json!(rules))
    }

    /// The new token's id, and what to pass as a user in order to sign in with it.
    #[track_caller]
    pub fn token(&self, owner: &str, rules: &[&str]) -> (String, String) {
        let created = self.send(owner, "POST /tokens", &json!(rules)).json(201);
        let field = |name| created[name].as_str().unwrap().to_owned();
        (field("id"), format!("Bearer {}", field("secret")))
    }

    /// The status and body of each route to documents and members, reads first.
    pub fn try_everything(&self, user: &str, org: &str, document: &str) -> Vec<(u16, String)> {
        let body = json!({ "title": "defaced", "body": "", "role": "admin" });
        let lines = [
            format!("GET /orgs/{org}/documents/{document}"),
            format!("GET /orgs/{org}/members"),
            format!("PUT /orgs/{org}/documents/{document}"),
            format!("DELETE /orgs/{org}/documents/{document}"),
            format!("POST /orgs/{org}/documents"),
            format!("PUT /orgs/{org}/members/{user}"),
            format!("DELETE /orgs/{org}/members/alice"),
        ];
        let replies = lines.iter().map(|line| self.send(user, line, &body));
        replies.map(|reply| (reply.status, reply.body)).collect()
    }

    pub fn statuses(&self, user: &str, org: &str, document: &str) -> Vec<u16> {
        let replies = self.try_everything(user, org, document);
        replies.into_iter().map(|(status, _)| status).collect()
    }
}
