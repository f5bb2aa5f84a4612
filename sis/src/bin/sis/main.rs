//! `sis`: the administrator's command.
#![forbid(unsafe_code)]

mod args;
mod console;
mod edit_args;
mod edits;
mod links;
mod queries;
mod report;
mod times;
mod verbs;

use std::fs::File;
use std::io::{self, Write};
use std::path::Path;
use std::process::ExitCode;

use clap::{ArgMatches, FromArgMatches};
use serde_json::json;
use sis::policy::admin::{Document, Editor, escaped};

use self::args::{Cli, Command};
use self::report::{Report, json_text};

type Failure = Box<dyn std::error::Error>;

const ERROR: u8 = 2;

fn main() -> ExitCode {
    let matches = match args::parser().try_get_matches() {
        Ok(matches) => matches,
        Err(usage) if usage.use_stderr() => return print_error(&usage.render().to_string()),
        Err(help) => help.exit(),
    };
    let json = matches.get_flag("json");
    match run(&matches).and_then(|report| report.print(json)) {
        Ok(status) => status,
        Err(error) if json => print_error(&json_text(&json!({ "error": error.to_string() }))),
        Err(error) => print_error(&format!("error: {error}")),
    }
}

fn run(matches: &ArgMatches) -> Result<Report, Failure> {
    let cli = Cli::from_arg_matches(matches)?;
    let store = cli.store.filter(|store| !store.is_empty());
    let open = || -> Result<Editor, Failure> {
        let store = store.ok_or("no store; give `--store`, or set SIS_STORE")?;
        Ok(Editor::open(store)?)
    };
    let Some(command) = cli.command else {
        return edits::run(&open()?, matches, cli.json);
    };
    match command {
        Command::Migrate { dry_run, author } => edits::migrate(&open()?, dry_run, &author),
        Command::Export { file } => queries::export(&open()?, file.as_deref()),
        Command::Check { file } => queries::check(&open()?, file.as_deref()),
        Command::Can { user, call } => queries::can(&open()?, &user, &call),
        Command::Who(call) => queries::who(&open()?, &call),
        Command::Where { user, method } => queries::reach(&open()?, &user, &method),
        Command::Roles { scope } => queries::roles(&open()?, scope),
        Command::Table { roles } => queries::table(&open()?, roles),
        Command::History { scope, limit } => queries::history(&open()?, scope.as_ref(), limit),
        Command::Console(options) => match console::serve(open()?, &options, cli.json)? {},
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut args::parser(), "sis", &mut script);
            Ok(Report::of_text("script", String::from_utf8(script)?))
        }
    }
}

/// `-` is standard input.
fn read_document(path: &Path) -> Result<Document, Failure> {
    if path.as_os_str() == "-" {
        return Ok(Document::read("standard input", io::stdin())?);
    }
    let name = path.display().to_string();
    let file = File::open(path)
        .map_err(|error| format!("{}: cannot read the file: {error}", escaped(&name)))?;
    Ok(Document::read(name, file)?)
}

fn print_error(message: &str) -> ExitCode {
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
