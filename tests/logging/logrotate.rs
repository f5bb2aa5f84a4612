//! Files that another program moves, deletes or truncates.

use std::{fs, thread};

use crate::{PLAIN_FILE, Site, XML_FILE, xml_texts};

#[test]
fn a_record_goes_to_the_file_that_has_the_name_now() {
    let site = Site::new(PLAIN_FILE);
    let (logging, log) = (site.start(), site.path("app.log"));
    logging.info(["one"]);
    fs::rename(&log, site.path("moved")).unwrap();
    logging.info(["two"]);
    fs::rename(&log, site.path("replaced")).unwrap();
    fs::write(&log, "theirs\n").unwrap();
    logging.info(["three"]);
    site.assert_logs([
        ("moved", "one\n"),
        ("replaced", "two\n"),
        ("app.log", "theirs\nthree\n"),
    ]);
    fs::remove_file(&log).unwrap();
    logging.info(["four"]);
    assert_eq!(site.read("app.log"), "four\n");
}

#[test]
fn a_reload_reopens_and_both_documents_are_whole() {
    let site = Site::new(XML_FILE);
    let logging = site.start();
    let messages = |name| xml_texts(&site.read(name), "message");
    logging.info(["one"]);
    fs::rename(site.path("app.log"), site.path("moved")).unwrap();
    logging.handle.reload().unwrap();
    assert!(messages("app.log").is_empty());
    logging.info(["two"]);
    assert_eq!([messages("moved"), messages("app.log")], [["one"], ["two"]]);
}

#[test]
fn a_deleted_folder_comes_back_with_its_lock() {
    let site = Site::new(&format!(
        "{PLAIN_FILE}jul.FileHandler.pattern = DIR/logs/app.log"
    ));
    let first = site.start();
    fs::remove_dir_all(site.path("logs")).unwrap();
    first.info(["first"]);
    site.start().info(["second"]);
    assert_eq!(
        [site.read("logs/app.log"), site.read("logs/app.log.1")],
        ["first\n", "second\n"]
    );
}

#[test]
fn a_name_that_another_handler_took_meanwhile_is_left_to_it() {
    let site = Site::new(&format!(
        "{PLAIN_FILE}jul.FileHandler.pattern = DIR/logs/app.log"
    ));
    let first = site.start();
    fs::remove_dir_all(site.path("logs")).unwrap();
    let second = site.start();
    first.info(["first"]);
    second.info(["second"]);
    assert_eq!(
        [site.read("logs/app.log"), site.read("logs/app.log.1")],
        ["second\n", "first\n"]
    );
}

#[test]
fn the_moved_file_serves_until_a_new_one_can_be_made() {
    let site = Site::new(PLAIN_FILE);
    let (logging, log) = (site.start(), site.path("app.log"));
    fs::rename(&log, site.path("moved")).unwrap();
    fs::create_dir(&log).unwrap();
    logging.info(["one"]);
    fs::remove_dir(&log).unwrap();
    logging.info(["two"]);
    site.assert_logs([("moved", "one\n"), ("app.log", "two\n")]);
}

#[test]
fn the_limit_goes_by_the_true_size() {
    let site = Site::new(&format!(
        "{PLAIN_FILE}jul.FileHandler.limit = 12\n jul.FileHandler.count = 2"
    ));
    let logging = site.start();
    logging.info(["one", "two"]);
    fs::write(site.path("app.log.0"), "").unwrap();
    logging.info(["six", "ten"]);
    site.assert_logs([("app.log.0", "six\nten\n")]);
    fs::write(site.path("app.log.0"), "").unwrap();
    logging.info(["one"]);
    fs::write(site.path("app.log.0"), "much longer\n").unwrap();
    logging.info(["x"]);
    site.assert_logs([("app.log.0", ""), ("app.log.1", "much longer\nx\n")]);
}

#[test]
fn no_record_is_lost_while_the_file_is_moved_again_and_again() {
    let site = Site::new(PLAIN_FILE);
    let logging = site.start();
    thread::scope(|scope| {
        let writer = scope.spawn(|| logging.info(0..5000));
        let mut count = 0;
        while !writer.is_finished() {
            let moved = fs::rename(site.path("app.log"), site.path(&format!("moved{count}")));
            count += u32::from(moved.is_ok());
        }
    });
    site.assert_each_once(0..5000);
}

#[test]
fn xml_recovers_from_the_zeros_that_a_truncation_during_a_write_leaves() {
    let site = Site::new(XML_FILE);
    let logging = site.start();
    logging.info(["one"]);
    fs::write(site.path("app.log"), vec![0; site.read("app.log").len()]).unwrap();
    logging.info(["two"]);
    assert_eq!(xml_texts(&site.read("app.log"), "message"), ["two"]);
}
