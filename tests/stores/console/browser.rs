//! The console in headless Chromium, driven through `chromedriver`.

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};
use std::{fs, panic, thread};

use serde_json::{Value, json};
use sis_tests::programs::{Running, program};
use sis_tests::{eventually, leave_out};
use tempfile::TempDir;

use super::http::exchange;
use crate::Store;

const TAB: char = '\u{e004}';
const ENTER: char = '\u{e007}';

const FLAGS: [&str; 9] = [
    "--headless",
    "--disable-gpu",
    "--disable-dev-shm-usage",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-quic",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    "--window-size=1280,900",
];

struct Browser {
    host: String,
    session: String,
    _driver: Running,
    _profile: TempDir,
}

#[test]
fn a_running_program_obeys_edits_made_in_the_browser() {
    let Some(browser) = Browser::start() else {
        return leave_out("Chromium with its driver");
    };
    let store = Store::sqlite();
    let mut example = program("live_policy");
    example
        .env("SIS_STORE", &store.address)
        .stdout(Stdio::piped());
    let mut example = Running(example.spawn().unwrap());
    let lines = BufReader::new(example.0.stdout.take().unwrap()).lines();
    let mut credits = lines
        .map(Result::unwrap)
        .filter(|line| line.starts_with("alice"));
    // It prints twice a second, and the lines from while the browser worked come first.
    let mut until = |words| assert!(credits.by_ref().take(240).any(|line| line.contains(words)));
    until("permission denied");

    let (_console, url) = store.start_console(&[]);
    browser.post("url", &json!({ "url": url }));
    browser.wait_for("There are no roles yet");
    assert!(!browser.get("url").as_str().unwrap().contains("token"));

    let file = store.path("policy.toml");
    fs::write(&file, include_str!("../../../examples/policy.toml")).unwrap();
    browser.click("Make a change");
    browser.click("Import a policy");
    browser.press("//input[@type='file']", &file.display().to_string());
    browser.click("Review the change");
    browser.wait_for("3 users gain access");
    browser.click("Confirm the change");
    browser.wait_for("The change has been made");
    until("balance");

    let cell = browser.find("//a[contains(@href, 'role=clerk&method=Accountable%3A%3Acredit')]");
    browser.post(&format!("element/{cell}/click"), &json!({}));
    browser.click("Deny Accountable::credit");
    browser.wait_for("2 users lose access");
    browser.click("Confirm the change");
    browser.wait_for("The change has been made");
    until("permission denied");

    // By keyboard, with a mistake on the way.
    browser.press("//a[.='Make a change']", &ENTER.to_string());
    browser.press("//a[strong='Lift a denial']", &ENTER.to_string());
    browser.press(
        "//input[@autofocus]",
        &format!("clerk{TAB}Accountable::credi{ENTER}"),
    );
    browser.wait_for("did you mean");
    browser.press("//input[@name='rule']", &format!("t{ENTER}"));
    browser.press("//button[.='Confirm the change']", &ENTER.to_string());
    browser.wait_for("The change has been made");
    until("balance");

    // A style or an icon that the content security policy blocked would be here.
    let log = browser.post("se/log", &json!({ "type": "browser" }));
    let is_the_mistake = |entry: &Value| entry.to_string().contains("status of 422");
    assert!(log.as_array().unwrap().iter().all(is_the_mistake), "{log}");
    let body = browser.find("//body");
    assert_eq!(browser.get(&format!("element/{body}/css/display")), "flex");
}

impl Browser {
    fn start() -> Option<Self> {
        let mut driver = Command::new("chromedriver");
        driver
            .arg("--port=0")
            .stdout(Stdio::piped())
            .stderr(Stdio::null());
        let mut driver = Running(driver.spawn().ok()?);
        let lines = BufReader::new(driver.0.stdout.take().unwrap()).lines();
        let mut lines = lines.map_while(Result::ok);
        let port =
            |line: String| Some(line.split_once("successfully on port ")?.1.replace('.', ""));
        let host = format!("127.0.0.1:{}", lines.find_map(port).unwrap());
        thread::spawn(|| lines.count());

        let profile = TempDir::new().unwrap();
        let mut flags = FLAGS.map(str::to_owned).to_vec();
        flags.push(format!("--user-data-dir={}", profile.path().display()));
        // Chromium's sandbox refuses to start as root.
        let user = Command::new("id").arg("-u").output();
        flags.extend(
            user.is_ok_and(|user| user.stdout == b"0\n")
                .then(|| "--no-sandbox".to_owned()),
        );
        let capabilities = json!({
            "goog:chromeOptions": { "args": flags },
            "goog:loggingPrefs": { "browser": "ALL" },
            "timeouts": { "implicit": 30_000 },
        });
        let request = json!({ "capabilities": { "alwaysMatch": capabilities } });
        let session = call(&host, "POST /session", &request.to_string()).unwrap();
        Some(Self {
            session: session["sessionId"].as_str().unwrap().to_owned(),
            host,
            _driver: driver,
            _profile: profile,
        })
    }

    fn get(&self, path: &str) -> Value {
        call(
            &self.host,
            &format!("GET /session/{}/{path}", self.session),
            "",
        )
        .unwrap()
    }

    fn try_post(&self, path: &str, body: &Value) -> Result<Value, Value> {
        call(
            &self.host,
            &format!("POST /session/{}/{path}", self.session),
            &body.to_string(),
        )
    }

    fn post(&self, path: &str, body: &Value) -> Value {
        self.try_post(path, body).unwrap()
    }

    /// Waits for the element, through any change of page.
    fn find(&self, xpath: &str) -> String {
        let mut found = None;
        eventually(&format!("the page has {xpath}"), || {
            found = self
                .try_post("element", &json!({ "using": "xpath", "value": xpath }))
                .ok();
            found.is_some()
        });
        let id = &found.unwrap()["element-6066-11e4-a52e-4f735466cecf"];
        id.as_str().unwrap().to_owned()
    }

    fn wait_for(&self, words: &str) {
        self.find(&format!("//main[contains(., '{words}')]"));
    }

    fn click(&self, label: &str) {
        let element = self.find(&format!("(//a | //button)[starts-with(., '{label}')]"));
        self.post(&format!("element/{element}/click"), &json!({}));
    }

    fn press(&self, xpath: &str, keys: &str) {
        self.post(
            &format!("element/{}/value", self.find(xpath)),
            &json!({ "text": keys }),
        );
    }
}

impl Drop for Browser {
    /// Killing the driver would leave Chromium running.
    fn drop(&mut self) {
        let line = format!("DELETE /session/{}", self.session);
        let _ = panic::catch_unwind(|| call(&self.host, &line, ""));
    }
}

fn call(host: &str, line: &str, body: &str) -> Result<Value, Value> {
    let response = exchange(host, line, &[("Host", host)], body.as_bytes());
    let value = serde_json::from_str::<Value>(&response.body).unwrap()["value"].take();
    if response.status == 200 {
        Ok(value)
    } else {
        Err(value)
    }
}
