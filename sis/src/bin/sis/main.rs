//! `sis`: the administrator's command.
#![forbid(unsafe_code)]

mod args;
mod edits;
mod queries;
mod report;

use std::fs::File;
use std::io::{self, Write};
use std::path::Path;
use std::process::ExitCode;

use clap::{CommandFactory, Parser};
use sis::policy::__admin::{IfMissing, Store, escaped, read_text};

use self::args::{Cli, Command};
use self::report::Report;

type Failure = Box<dyn std::error::Error>;

const ERROR: u8 = 2;

fn main() -> ExitCode {
    let cli = match Cli::try_parse() {
        Ok(cli) => cli,
        Err(usage) if usage.use_stderr() => return complain(&usage.render().to_string()),
        Err(help) => help.exit(),
    };
    let json = cli.json;
    match run(cli).and_then(|report| report.print(json)) {
        Ok(status) => status,
        Err(error) if json => complain(&report::json_text(
            &serde_json::json!({ "error": error.to_string() }),
        )),
        Err(error) => complain(&format!("error: {error}")),
    }
}

fn run(Cli { store, command, .. }: Cli) -> Result<Report, Failure> {
    let store = store.filter(|store| !store.is_empty());
    let open_or = |missing| -> Result<Store, Failure> {
        let store = store
            .as_ref()
            .ok_or("no store; give `--store`, or set SIS_STORE")?;
        Ok(Store::open(store, missing)?)
    };
    let open = || open_or(IfMissing::Fail);
    match command {
        Command::Edit(command) => edits::run(command, open_or),
        Command::Export { file } => queries::export(&open()?.snapshot()?, file.as_deref()),
        Command::Check { file } => queries::check(&mut open()?, file.as_deref()),
        Command::Can { user, method } => {
            queries::can(&open()?.snapshot()?.rules()?, &user, &method)
        }
        Command::Who { method } => queries::who(&open()?.snapshot()?.rules()?, &method),
        Command::Table { roles } => queries::table(&open()?.snapshot()?.rules()?, &roles),
        Command::History { limit } => Ok(queries::history(open()?.history(limit)?)),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "sis", &mut script);
            let script = String::from_utf8(script)?;
            Ok(Report::new(
                script.clone(),
                serde_json::json!({ "script": script }),
            ))
        }
    }
}

/// A policy file's name and text; `-` is standard input.
fn read_input(path: &Path) -> Result<(String, String), Failure> {
    let (name, source): (_, Box<dyn io::Read>) = if path == "-" {
        ("standard input".to_owned(), Box::new(io::stdin()))
    } else {
        let name = path.display().to_string();
        let file = File::open(path)
            .map_err(|error| format!("{}: cannot read the file: {error}", escaped(&name)))?;
        (name, Box::new(file))
    };
    let text = read_text(source, &name)?;
    Ok((name, text))
}

fn complain(message: &str) -> ExitCode {
    // An address typed in the wrong place would be quoted back with its password.
    let arguments = std::env::args_os().filter_map(|argument| argument.into_string().ok());
    let addresses = arguments.filter_map(|argument| Some(argument.split_once("://")?.1.to_owned()));
    let secrets =
        addresses.filter(|address| address.contains('@') || address.contains("password="));
    let message = secrets.fold(message.to_owned(), |message, secret| {
        message.replace(&secret, "..")
    });
    for line in message.lines() {
        let _ = writeln!(io::stderr(), "{}", escaped(line));
    }
    ExitCode::from(ERROR)
}
