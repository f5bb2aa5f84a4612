//! For the same properties and records, the files and the console equal the JDK's.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::process::Command;

use crate::{Site, console};

fn records() -> String {
    let mut records = String::new();
    for logger in ["app", "app.db", "app.db.pool", "apple"] {
        for level in ["SEVERE", "WARNING", "INFO", "FINE", "FINEST"] {
            writeln!(records, "{logger} {level} a <b> & é from {logger}").unwrap();
        }
    }
    records
}

fn java(site: &Site) -> Command {
    let mut java = Command::new("java");
    java.current_dir(site.0.path())
        .env_remove("JAVA_TOOL_OPTIONS");
    java.args([
        "-Dfile.encoding=UTF-8",
        "-Duser.language=en",
        "-Duser.country=US",
    ]);
    java.arg(format!(
        "-Djava.util.logging.config.file={}",
        site.properties().display()
    ));
    java.arg(concat!(env!("CARGO_MANIFEST_DIR"), "/logging/Replay.java"));
    java
}

/// Hides what differs between any two runs, and the place in the source, which Java is not told.
fn comparable(text: &str) -> String {
    let varies = [
        "<date>",
        "<millis>",
        "<sequence>",
        "<thread>",
        "@",
        " AM ",
        " PM ",
    ];
    let optional = ["<nanos>", "<class>", "<method>"];
    let lines = text
        .lines()
        .filter(|line| !optional.iter().any(|tag| line.contains(tag)));
    let masked = lines.map(|line| {
        let varies = varies.iter().any(|mark| line.contains(mark));
        let mut kept: Vec<_> = line
            .chars()
            .map(|c| if varies && c.is_ascii_digit() { '#' } else { c })
            .collect();
        kept.dedup_by(|a, b| line.starts_with("  <") && (*a, *b) == ('#', '#'));
        String::from_iter(kept) + "\n"
    });
    masked.collect()
}

/// Starts the program twice, and returns its console and its files.
fn outcome(properties: &str, program: fn(&Site) -> Command) -> (String, BTreeMap<String, String>) {
    let site = Site::new(properties);
    let printed = [(); 2].map(|()| console(program(&site).env("TZ", "America/Denver"), &records()));
    let logs = site
        .logs()
        .into_iter()
        .map(|(name, text)| (name, comparable(&text)));
    (comparable(&printed.concat()), logs.collect())
}

fn assert_like_the_jdk(properties: &str) {
    if !Command::new("javac")
        .arg("-version")
        .output()
        .is_ok_and(|output| output.status.success())
    {
        return sis_tests::leave_out("a JDK");
    }
    let compare = || (outcome(properties, Site::replay), outcome(properties, java));
    // Names of days and the width of the hour can change between two runs, but not twice running.
    let (ours, theirs) = Some(compare())
        .filter(|(ours, theirs)| ours == theirs)
        .unwrap_or_else(compare);
    assert!(!ours.0.is_empty() || !ours.1.is_empty());
    assert_eq!(ours, theirs);
}

#[test]
fn the_defaults() {
    assert_like_the_jdk(
        "handlers = jul.ConsoleHandler jul.FileHandler
        jul.FileHandler.pattern = java%u.log
        jul.FileHandler.append = false",
    );
}

#[test]
fn the_hierarchy_and_levels() {
    assert_like_the_jdk(
        "handlers = jul.ConsoleHandler,jul.FileHandler
        .level = SEVERE
        app.level = INFO
        app.level = CONFIG
        app.db.level = 400
        app.db.handlers = jul.FileHandler
        app.db.pool.level = ALL
        app.db.pool.handlers = jul.ConsoleHandler
        app.db.pool.useParentHandlers = false
        com.example.Other.colour = blue
        jul.ConsoleHandler.level = FINEST
        jul.FileHandler.level = FINE
        jul.FileHandler.append = true
        jul.FileHandler.pattern = app.log
        jul.FileHandler.formatter = jul.SimpleFormatter
        jul.SimpleFormatter.format = [%4$-7s] %3$12s %2$.5S: %5$s%6$s%n",
    );
}

#[test]
fn rotation_with_and_without_append() {
    for (pattern, append) in [("app%g-%u.log", true), ("app%%.log", false)] {
        assert_like_the_jdk(&format!(
            "handlers = jul.FileHandler
            .level = ALL
            jul.FileHandler.pattern = {pattern}
            jul.FileHandler.append = {append}
            jul.FileHandler.limit = 170
            jul.FileHandler.count = 7
            jul.FileHandler.formatter = jul.SimpleFormatter
            jul.SimpleFormatter.format = %4$s %5$s%n"
        ));
    }
}

#[test]
fn every_time_field() {
    assert_like_the_jdk(
        "handlers = jul.ConsoleHandler
        jul.SimpleFormatter.format = %1$tF %<tD %1$tY %1$ty %1$tC %1$tm %1$td %1$te %1$tj %1$tB %1$tb %1$Th \
            %1$tA %1$ta %1$tH %1$tI %1$tk %1$tl %1$tp %1$tz %1$tZ%n\
            @ %1$tc|%1$tT|%1$tR|%1$tr|%1$tM %1$tS %1$tL %1$tN %1$ts %1$tQ%n",
    );
}

#[test]
fn empty_values() {
    assert_like_the_jdk(
        "handlers = jul.ConsoleHandler jul.FileHandler
        app.level = FINE
        app.handlers =
        app.useParentHandlers =
        jul.ConsoleHandler.formatter =
        jul.FileHandler.pattern = app.log
        jul.FileHandler.formatter =
        jul.FileHandler.filter =
        jul.FileHandler.encoding =
        jul.FileHandler.limit =
        jul.FileHandler.count =
        jul.FileHandler.append = false
        jul.FileHandler.maxLocks =",
    );
}
