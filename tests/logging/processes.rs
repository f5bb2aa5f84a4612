//! `init()`, and what needs a process of its own.

use std::process::Command;

use crate::{PLAIN_FILE, Site, console, run, spawn, tell};

#[test]
fn without_a_file_info_goes_to_the_console() {
    let site = Site::new("");
    let printed = console(
        site.replay().env_remove("SIS_LOGGING_CONFIG"),
        "app FINE no\napp INFO yes\n",
    );
    assert!(
        printed.ends_with("M app\nINFO: yes\n") && printed.lines().count() == 2,
        "{printed}"
    );
}

#[test]
fn a_second_init_is_an_error() {
    let output = run(&mut Site::new("handlers =").replay(), "init\n");
    assert!(
        String::from_utf8(output.stderr)
            .unwrap()
            .contains("already installed")
    );
}

#[test]
fn the_sample_file_works_as_shipped() {
    let site = Site::new("");
    let sample = concat!(
        env!("CARGO_MANIFEST_DIR"),
        "/../examples/logging.properties"
    );
    let mut program = site.replay();
    program.env("SIS_LOGGING_CONFIG", sample);
    let printed = console(&mut program, "refusal\ngpa\n");
    let refusal = "WARNING sis::audit: decision=deny interface=Accountable method=credit";
    assert!(
        printed.contains(refusal) && !printed.contains("FINE"),
        "{printed}"
    );
    assert!(
        site.read("logs/sis0.log")
            .contains("FINE    sis::studentinfo::student: begin GPA")
    );
    assert_eq!(site.read("logs/audit0.log"), printed);

    std::fs::write(site.path("logs/audit0.log"), "-".repeat(1 << 20)).unwrap();
    console(&mut program, "refusal\nrefusal\n");
    assert!(site.read("logs/audit1.log").contains(refusal));
    assert_eq!(site.read("logs/audit0.log").lines().count(), 1);
}

#[test]
fn a_reload_raises_the_level_of_the_global_subscriber() {
    let site = Site::new(PLAIN_FILE);
    let mut program = spawn(&mut site.replay());
    tell(&mut program, "app FINE before");
    site.configure(&format!("{PLAIN_FILE}app.level = FINE"));
    tell(&mut program, "reload");
    tell(&mut program, "app FINE after");
    assert!(program.wait().unwrap().success());
    site.assert_logs([("app.log", "after\n")]);
}

#[test]
fn the_global_gates_are_no_wider_than_the_levels_need() {
    let input = "gates\nreload\ngates\nset app ALL\ngates\nreload\ngates\n";
    assert_eq!(
        console(&mut Site::new(PLAIN_FILE).replay(), input),
        "info INFO\ninfo INFO\ntrace TRACE\ninfo INFO\n"
    );
}

#[test]
fn calls_are_decided_alike_whether_or_not_they_are_heard() {
    let site = Site::new(&format!("{PLAIN_FILE}.level = OFF"));
    let levels = ["OFF", "WARNING", "FINE", "OFF"];
    let steps = levels.map(|level| format!("set sis.audit {level}\ncredit\nrefusal\n"));
    console(&mut site.replay(), &steps.concat());
    let trail = site.read("app.log");
    let decisions = trail.lines().filter_map(|line| line.split(' ').next());
    assert_eq!(
        decisions.collect::<Vec<_>>(),
        ["decision=deny", "decision=allow", "decision=deny"]
    );
}

#[test]
fn two_processes_share_a_pattern_and_a_dead_ones_number_is_free() {
    for (pattern, first_file, second_file) in [
        ("app%u.log", "app0.log", "app1.log"),
        ("app.log", "app.log", "app.log.1"),
    ] {
        let site = Site::new(&format!("{PLAIN_FILE}jul.FileHandler.pattern = {pattern}"));
        let mut first = spawn(&mut site.replay());
        tell(&mut first, "app INFO first");
        console(&mut site.replay(), "app INFO second\n");
        first.kill().unwrap();
        first.wait().unwrap();
        console(&mut site.replay(), "app INFO third\n");
        site.assert_logs([(first_file, "first\nthird\n"), (second_file, "second\n")]);
    }
}

#[cfg(unix)]
#[test]
fn home_and_temp_folders() {
    for (pattern, variable) in [("%h/app.log", "HOME"), ("%t/app.log", "TMPDIR")] {
        let site = Site::new(&format!("{PLAIN_FILE}jul.FileHandler.pattern = {pattern}"));
        console(
            site.replay().env(variable, site.path("there")),
            "app INFO one\n",
        );
        assert_eq!(site.read("there/app.log"), "one\n");
    }
}

#[cfg(unix)]
#[test]
fn a_full_disk_is_reported_once_tears_no_record_and_writing_resumes() {
    let site = Site::new(&format!(
        "{PLAIN_FILE}handlers = jul.FileHandler jul.ConsoleHandler"
    ));
    // A limit on the size of files stands in for the disk: 512 bytes, or 1,024 in some shells.
    let mut limited = Command::new("sh");
    limited.args([
        "-c",
        "trap '' XFSZ; ulimit -f 1; exec \"$0\"",
        env!("CARGO_BIN_EXE_replay"),
    ]);
    limited.env("SIS_LOGGING_CONFIG", site.properties());
    let big = "x".repeat(2000);
    let printed = console(
        &mut limited,
        &format!("app INFO one\napp INFO {big}\napp INFO {big}\napp INFO two\n"),
    );
    assert_eq!(
        printed.matches("FileHandler may be losing records").count(),
        1
    );
    assert_eq!(printed.lines().count(), 5);
    site.assert_logs([("app.log", "one\ntwo\n")]);
}
