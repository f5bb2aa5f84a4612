use std::{fs, thread};

use crate::{PLAIN_FILE, Site, xml_texts};

fn plain(more: &str) -> Site {
    Site::new(&format!("{PLAIN_FILE}{more}"))
}

#[test]
fn rotation_follows_the_write_that_reaches_the_limit() {
    let site = plain(
        "jul.FileHandler.pattern = DIR/java%g.log\n jul.FileHandler.limit = 25\n jul.FileHandler.count = 3",
    );
    site.start()
        .info((1..=11).map(|n| format!("record {n:02}")));
    site.assert_logs([
        ("java0.log", "record 10\nrecord 11\n"),
        ("java1.log", "record 07\nrecord 08\nrecord 09\n"),
        ("java2.log", "record 04\nrecord 05\nrecord 06\n"),
    ]);
}

#[test]
fn a_start_appends_unless_it_is_told_to_rotate() {
    let site = plain("jul.FileHandler.count = 2");
    site.start().info(["one"]);
    site.start().info(["two"]);
    site.configure(&format!(
        "{PLAIN_FILE}jul.FileHandler.count = 2\n jul.FileHandler.append = false"
    ));
    site.start().info(["three"]);
    site.assert_logs([("app.log.0", "three\n"), ("app.log.1", "one\ntwo\n")]);
}

#[test]
fn a_second_handler_spares_what_logrotate_has_kept() {
    let site = plain("jul.FileHandler.append = false");
    fs::write(site.path("app.log.1"), "kept\n").unwrap();
    let _first = site.start();
    site.start().info(["second"]);
    site.assert_logs([
        ("app.log", ""),
        ("app.log.1", "kept\n"),
        ("app.log.2", "second\n"),
    ]);

    fs::rename(site.path("app.log.1"), site.path("app.log.2")).unwrap();
    let _second = site.start();
    site.start().info(["third"]);
    assert_eq!(site.read("app.log.2"), "kept\nthird\n");
}

#[test]
fn a_lone_file_keeps_the_last_record() {
    let site = plain("jul.FileHandler.limit = 8");
    let logging = site.start();
    logging.info(["one", "two"]);
    site.assert_logs([("app.log", "one\ntwo\n")]);
    logging.info(["three"]);
    site.assert_logs([("app.log", "three\n")]);
}

#[test]
fn a_limit_may_have_a_unit() {
    let site = plain("jul.FileHandler.limit = 1KB\n jul.FileHandler.count = 2");
    site.start()
        .info(["x".repeat(1022), String::new(), "next".to_owned()]);
    assert_eq!(
        (site.read("app.log.1").len(), site.read("app.log.0")),
        (1024, "next\n".to_owned())
    );
}

#[test]
fn a_missing_folder_is_created() {
    let site = plain("jul.FileHandler.pattern = DIR/new/%%/app%x.log");
    site.start().info(["one"]);
    assert_eq!(site.read("new/%/app%x.log"), "one\n");
}

#[test]
fn a_rotation_that_fails_overwrites_nothing_and_is_tried_again() {
    let site = plain("jul.FileHandler.limit = 1\n jul.FileHandler.count = 2");
    let logging = site.start();
    fs::create_dir(site.path("app.log.1")).unwrap();
    logging.info(["one", "two"]);
    fs::remove_dir(site.path("app.log.1")).unwrap();
    logging.info(["three"]);
    site.assert_logs([("app.log.0", ""), ("app.log.1", "one\ntwo\nthree\n")]);
}

#[test]
fn xml_is_one_whole_document_at_every_moment_and_across_starts() {
    let site = Site::new("handlers = jul.FileHandler\n jul.FileHandler.pattern = DIR/app.xml");
    let first = site.start();
    assert!(xml_texts(&site.read("app.xml"), "message").is_empty());
    first.info(["one"]);
    assert_eq!(xml_texts(&site.read("app.xml"), "message"), ["one"]);
    drop(first);
    site.start().info(["two"]);
    assert_eq!(xml_texts(&site.read("app.xml"), "message"), ["one", "two"]);
}

#[test]
fn xml_is_appended_to_a_file_that_a_crashed_jvm_left_open() {
    let site = Site::new("handlers = jul.FileHandler\n jul.FileHandler.pattern = DIR/app.xml");
    fs::write(
        site.path("app.xml"),
        "<?xml version=\"1.0\"?>\n<log>\n<message>old</message>\n",
    )
    .unwrap();
    site.start().info(["new"]);
    assert_eq!(xml_texts(&site.read("app.xml"), "message"), ["old", "new"]);
}

#[test]
fn eight_threads_lose_and_tear_nothing_across_rotations() {
    let site = plain("jul.FileHandler.limit = 50000\n jul.FileHandler.count = 100");
    let logging = &site.start();
    thread::scope(|scope| {
        for writer in 0..8 {
            scope.spawn(move || logging.info((0..12_500).map(|n| format!("{writer} {n} end"))));
        }
    });
    let generations = site.logs().len();
    assert!(generations > 20);
    let mut next = [0; 8];
    for generation in (0..generations).rev() {
        for line in site.read(&format!("app.log.{generation}")).lines() {
            let writer: usize = line[..1].parse().unwrap();
            assert_eq!(line, format!("{writer} {} end", next[writer]));
            next[writer] += 1;
        }
    }
    assert_eq!(next, [12_500; 8]);
}

#[test]
fn a_file_in_another_format_is_moved_aside_rather_than_appended_to() {
    let site = plain("");
    for formatter in ["Simple", "XML", "XML", "Simple"] {
        site.configure(&format!(
            "{PLAIN_FILE}jul.FileHandler.formatter = jul.{formatter}Formatter"
        ));
        site.start().info([formatter]);
    }
    assert_eq!(
        [site.read("app.log.old1"), site.read("app.log")],
        ["Simple\n"; 2]
    );
    assert_eq!(xml_texts(&site.read("app.log.old2"), "message"), ["XML"; 2]);
}

#[test]
fn xml_starts_again_after_an_outside_tool_empties_the_file() {
    let site = plain("jul.FileHandler.formatter = jul.XMLFormatter");
    let logging = site.start();
    logging.info(["one"]);
    fs::write(site.path("app.log"), "").unwrap();
    logging.info(["two"]);
    assert_eq!(xml_texts(&site.read("app.log"), "message"), ["two"]);
}
