//! Calls `sis::logging::init` and logs each line of standard input, `logger LEVEL message`, as
//! `Replay.java` does. It prints `done` after each.

use std::io::stdin;

use sis::logging::Error;
use sis::studentinfo::{AccountFactory, Decimal, Student};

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

fn main() -> Result<(), Error> {
    let handle = sis::logging::init()?;
    for line in stdin().lines().map_while(Result::ok) {
        match line.splitn(3, ' ').collect::<Vec<_>>()[..] {
            ["reload"] => handle.reload()?,
            ["init"] => drop(sis::logging::init()?),
            ["refusal"] => assert!(
                AccountFactory::create(sis::Permission::ReadOnly)
                    .credit(Decimal::ONE)
                    .is_err()
            ),
            ["gpa"] => assert!(Student::new("Blow").is_ok_and(|student| student.gpa() < 1.0)),
            [logger, level, message] => {
                log_to!(logger, level, message, ["app" "app.db" "app.db.pool" "apple"]);
            }
            _ => panic!("cannot read {line}"),
        }
        println!("done");
    }
    Ok(())
}
