//! `sis::logging`, in this process and in the `replay` program.

#[cfg(target_os = "linux")]
mod busy_files;
mod capture;
mod config_errors;
mod files;
mod formats;
mod jdk;
mod keys;
mod log_crate;
mod logrotate;
mod processes;
mod reload;
mod routing;
mod spans;

use std::collections::BTreeMap;
use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Output, Stdio};

use sis::logging::{Builder, Error, Handle};
use tempfile::TempDir;
use tracing::Dispatch;
use tracing_subscriber::layer::SubscriberExt;

/// One record a line, to `app.log`.
const PLAIN_FILE: &str = "handlers = jul.FileHandler
    jul.FileHandler.pattern = DIR/app.log
    jul.FileHandler.formatter = jul.SimpleFormatter
    jul.SimpleFormatter.format = %5$s%n
";

const XML_FILE: &str = "handlers = jul.FileHandler\n jul.FileHandler.pattern = DIR/app.log\n";

/// A folder with a properties file in it.
struct Site(TempDir);

impl Site {
    fn new(properties: &str) -> Self {
        let site = Self(TempDir::new().unwrap());
        site.configure(properties);
        site
    }

    /// `jul.` stands for `java.util.logging.`, and `DIR` for the folder.
    fn configure(&self, properties: &str) {
        let folder = self.0.path().display().to_string().replace('\\', "/");
        let properties = properties
            .replace("jul.", "java.util.logging.")
            .replace("DIR", &folder);
        fs::write(self.properties(), properties).unwrap();
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn properties(&self) -> PathBuf {
        self.path("logging.properties")
    }

    fn start_with(&self, builder: Builder) -> Result<Running, Error> {
        sis_tests::events::keep_call_sites_open();
        let (layer, handle) = builder.file(self.properties()).layer()?;
        Ok(Running {
            dispatch: tracing_subscriber::registry().with(layer).into(),
            handle,
        })
    }

    fn start(&self) -> Running {
        self.start_with(Builder::new()).unwrap()
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// The name and text of each log file.
    fn logs(&self) -> BTreeMap<String, String> {
        let entries = fs::read_dir(self.0.path()).unwrap();
        let names = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap());
        let is_log = |name: &String| {
            Path::new(name)
                .extension()
                .is_none_or(|end| end != "lck" && end != "properties")
        };
        names
            .filter(is_log)
            .map(|name| (name.clone(), self.read(&name)))
            .collect()
    }

    fn assert_logs<const N: usize>(&self, expected: [(&str, &str); N]) {
        assert_eq!(
            self.logs(),
            expected
                .map(|(name, text)| (name.to_owned(), text.to_owned()))
                .into()
        );
    }

    /// The logs together hold these numbers, one a line.
    fn assert_each_once(&self, expected: Range<u32>) {
        let text: String = self.logs().into_values().collect();
        let mut numbers: Vec<u32> = text.lines().map(|line| line.parse().unwrap()).collect();
        numbers.sort_unstable();
        assert!(numbers.into_iter().eq(expected));
    }

    /// The `replay` program, in the folder and set up from its file.
    fn replay(&self) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_replay"));
        command
            .current_dir(self.0.path())
            .env("SIS_LOGGING_CONFIG", self.properties());
        command
    }
}

struct Running {
    dispatch: Dispatch,
    handle: Handle,
}

impl Running {
    fn log<R>(&self, action: impl FnOnce() -> R) -> R {
        tracing::dispatcher::with_default(&self.dispatch, action)
    }

    fn info(&self, messages: impl IntoIterator<Item: std::fmt::Display>) {
        self.log(|| {
            messages
                .into_iter()
                .for_each(|message| tracing::info!("{message}"));
        });
    }
}

fn spawn(command: &mut Command) -> Child {
    command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap()
}

/// Returns when the program has acted on `line`.
fn tell(program: &mut Child, line: &str) {
    writeln!(program.stdin.as_ref().unwrap(), "{line}").unwrap();
    let mut answer = String::new();
    BufReader::new(program.stdout.as_mut().unwrap())
        .read_line(&mut answer)
        .unwrap();
    assert_eq!(answer, "done\n");
}

fn run(command: &mut Command, input: &str) -> Output {
    let mut child = spawn(command);
    // A program that fails to start does not read its input.
    let _ = child.stdin.take().unwrap().write_all(input.as_bytes());
    child.wait_with_output().unwrap()
}

/// The standard error of a run that succeeds.
fn console(command: &mut Command, input: &str) -> String {
    let output = run(command, input);
    let console = String::from_utf8(output.stderr).unwrap();
    assert!(output.status.success(), "{console}");
    console
}

/// The text of each `element` in a document that a real parser accepts.
fn xml_texts(document: &str, element: &str) -> Vec<String> {
    let options = roxmltree::ParsingOptions {
        allow_dtd: true,
        ..Default::default()
    };
    let document = roxmltree::Document::parse_with_options(document, options).unwrap();
    let elements = document
        .descendants()
        .filter(|node| node.has_tag_name(element));
    elements
        .map(|node| node.text().unwrap_or_default().to_owned())
        .collect()
}
