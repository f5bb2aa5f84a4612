//! Calls `sis::logging::init` and logs each line of standard input, `logger LEVEL message`, as
//! `Replay.java` does. It prints `done` after each. An argument names a logger for the `log` crate
//! that it installs first, or with `own-later` afterwards.

use std::io::stdin;

use sis::logging::{Builder, Error, Handle, Level};
use sis::studentinfo::{Account, AccountFactory, Accountable, AccountableProxy, Decimal, Student};
use tracing::level_filters::LevelFilter;
use tracing_log::{LogTracer, log};

/// Prints whatever passes `log`'s gate.
struct Own;

impl Own {
    fn install() {
        log::set_logger(&Own).unwrap();
        log::set_max_level(log::LevelFilter::Info);
    }
}

impl log::Log for Own {
    fn enabled(&self, _: &log::Metadata<'_>) -> bool {
        true
    }

    fn log(&self, record: &log::Record<'_>) {
        eprintln!("own {}", record.args());
    }

    fn flush(&self) {}
}

/// Logs while it is being formatted.
struct Talkative;

impl std::fmt::Display for Talkative {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        log::info!(target: "app", depth = 1; "inner");
        f.write_str("outer")
    }
}

macro_rules! log_to {
    ($logger:expr, $level:expr, $message:expr, [$($target:literal)*]) => {
        match ($logger, $level) {
            $(
                ($target, "SEVERE") => tracing::error!(target: $target, "{}", $message),
                ($target, "WARNING") => tracing::warn!(target: $target, "{}", $message),
                ($target, "INFO") => tracing::info!(target: $target, "{}", $message),
                ($target, "FINE") => tracing::debug!(target: $target, "{}", $message),
                ($target, "FINEST") => tracing::trace!(target: $target, "{}", $message),
            )*
            other => panic!("cannot log to {other:?}"),
        }
    };
}

// The program has one thread, so its copy may do anything.
#[cfg(target_os = "linux")]
unsafe extern "C" {
    safe fn fork() -> i32;
}

/// Forks. The copy logs and exits, and then this process logs.
#[cfg(target_os = "linux")]
fn fork_and_log() {
    let (mut parents_end, childs_end) = std::os::unix::net::UnixStream::pair().unwrap();
    if fork() == 0 {
        tracing::info!("child");
        std::process::exit(0);
    }
    drop(childs_end);
    std::io::copy(&mut parents_end, &mut std::io::sink()).unwrap();
    tracing::info!("parent");
}

/// Forks, and replaces the file at `log`. This process then logs, and after it the copy.
#[cfg(target_os = "linux")]
fn fork_and_replace(log: &str) {
    use std::io::{copy, sink};
    let (mut parents_end, mut childs_end) = std::os::unix::net::UnixStream::pair().unwrap();
    if fork() == 0 {
        copy(&mut childs_end, &mut sink()).unwrap();
        tracing::info!("child");
        std::process::exit(0);
    }
    drop(childs_end);
    std::fs::write("theirs", "").unwrap();
    std::fs::rename("theirs", log).unwrap();
    tracing::info!("parent");
    parents_end.shutdown(std::net::Shutdown::Write).unwrap();
    copy(&mut parents_end, &mut sink()).unwrap();
}

fn start() -> Result<Handle, Error> {
    match std::env::args().nth(1).as_deref() {
        Some("own") => Own::install(),
        Some("own-later") => {
            let handle = Builder::new().without_log_bridge().init();
            Own::install();
            return handle;
        }
        Some(level) => LogTracer::init_with_filter(level.parse().unwrap()).unwrap(),
        None => {}
    }
    sis::logging::init()
}

fn main() -> Result<(), Error> {
    let handle = start()?;
    for line in stdin().lines().map_while(Result::ok) {
        match line.splitn(3, ' ').collect::<Vec<_>>()[..] {
            ["reload"] => handle.reload()?,
            ["init"] => drop(sis::logging::init()?),
            ["refusal"] => assert!(
                AccountFactory::create(sis::Permission::ReadOnly)
                    .credit(Decimal::ONE)
                    .is_err()
            ),
            ["credit"] => assert!(
                AccountableProxy::new(Account::default(), sis::Permission::Update)
                    .credit(Decimal::ONE)
                    .is_ok()
            ),
            #[cfg(target_os = "linux")]
            ["fork-and-replace", log] => fork_and_replace(log),
            #[cfg(target_os = "linux")]
            ["fork"] => fork_and_log(),
            ["gates"] => eprintln!("{} {}", LevelFilter::current(), log::max_level()),
            ["nested"] => log::info!(target: "app", depth = 0; "{Talkative}"),
            ["pairs", target, text] => {
                let text = text.replace("\\n", "\n");
                log::info!(target: target, rows = 3, (text.as_str()) = text.as_str(); "query");
            }
            ["gpa"] => assert!(Student::new("Blow").is_ok_and(|student| student.gpa() < 1.0)),
            ["set", logger, level] => handle.set_level(logger, level.parse::<Level>()?),
            ["log", level, rest] => {
                let (target, message) = rest.split_once(' ').unwrap();
                log::log!(target: target, level.parse().unwrap(), "{message}");
            }
            [logger, level, message] => {
                log_to!(logger, level, message, ["app" "app.db" "app.db.pool" "apple"]);
            }
            _ => panic!("cannot read {line}"),
        }
        println!("done");
    }
    Ok(())
}
