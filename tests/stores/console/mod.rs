//! `sis console`, over HTTP and in a browser.

mod browser;
mod client;
mod edits;
mod gate;
mod http;
mod imports;
mod names;
mod pages;
mod tenants;
mod upkeep;

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use sis_tests::programs::Running;

use self::client::Console;
use crate::Store;

impl Store {
    /// The process, and the address that it printed.
    fn start_console(&self, options: &[&str]) -> (Running, String) {
        let mut command = self.command();
        command.arg("console").args(options).stdout(Stdio::piped());
        let mut process = Running(command.spawn().unwrap());
        let mut lines = BufReader::new(process.0.stdout.take().unwrap()).lines();
        (process, lines.next().unwrap().unwrap())
    }

    fn console(&self) -> Console {
        Console::enter(self.start_console(&[]))
    }
}
