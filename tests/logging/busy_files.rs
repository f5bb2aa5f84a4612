//! On Linux a busy file is watched rather than looked up, and must be followed just as closely.

use std::fs::{self, File};
use std::io::Write;
use std::iter::repeat_n;
use std::os::unix::fs::{MetadataExt, symlink};

use crate::{PLAIN_FILE, Running, Site, XML_FILE, console, xml_texts};

const LOG: &str = "var/logs/app.log";

fn plain(more: &str) -> Site {
    Site::new(&format!(
        "{PLAIN_FILE}jul.FileHandler.pattern = DIR/{LOG}\n{more}"
    ))
}

/// Logs empty records until the file is watched.
fn keep_busy(site: &Site, logging: &Running, log: &str) {
    logging.info(repeat_n("", 1002));
    let watch = format!(" ino:{:x} ", fs::metadata(site.path(log)).unwrap().ino());
    let handles = fs::read_dir("/proc/self/fdinfo").unwrap().flatten();
    let mut details = handles.flat_map(|handle| fs::read_to_string(handle.path()));
    if !details.any(|text| text.contains(&watch)) {
        sis_tests::leave_out("inotify for the temporary folder");
    }
}

fn words(site: &Site, log: &str) -> Vec<String> {
    site.read(log)
        .split_whitespace()
        .map(String::from)
        .collect()
}

#[test]
fn the_very_next_record_goes_to_the_file_that_has_the_name() {
    let site = plain("");
    let logging = site.start();
    let rename = |from, to| fs::rename(site.path(from), site.path(to)).unwrap();
    fs::write(site.path("theirs"), "").unwrap();
    let changes: [(&str, &dyn Fn()); 6] = [
        ("moved", &|| rename(LOG, "moved")),
        ("replaced", &|| rename("theirs", LOG)),
        ("deleted", &|| fs::remove_file(site.path(LOG)).unwrap()),
        ("folder-moved", &|| rename("var/logs", "old-logs")),
        ("ancestor-moved", &|| rename("var", "old-var")),
        ("folder-deleted", &|| {
            fs::remove_dir_all(site.path("var")).unwrap();
        }),
    ];
    for (name, change) in changes {
        keep_busy(&site, &logging, LOG);
        change();
        logging.info([name]);
        assert_eq!(site.read(LOG), format!("{name}\n"));
    }
}

#[test]
fn a_symbolic_link_that_is_turned_elsewhere_is_followed() {
    let site = plain("");
    let link = |name, target| {
        symlink(target, site.path("new")).unwrap();
        fs::rename(site.path("new"), site.path(name)).unwrap();
    };
    for folder in ["first", "second"] {
        fs::create_dir(site.path(folder)).unwrap();
    }
    // A shell's completion adds the slash.
    for (target, message) in [("current", "one"), ("current/", "two")] {
        link("current", "first");
        link("var", target);
        let logging = site.start();
        keep_busy(&site, &logging, LOG);
        link("current", "second");
        logging.info([message]);
    }
    assert_eq!(site.read("second/logs/app.log"), "one\ntwo\n");
}

#[test]
fn a_forked_process_notices_a_change_that_its_parent_noticed_first() {
    let site = plain("");
    let busy = "app INFO busy\n".repeat(1002);
    let input = format!("{busy}fork-and-replace {LOG}\n");
    console(&mut site.replay(), &input);
    assert_eq!(site.read(LOG), "parent\nchild\n");
}

#[test]
fn a_forked_process_shares_only_a_file_that_is_just_appended_to() {
    let fork = |settings| {
        let site = plain(settings);
        console(&mut site.replay(), "app INFO before\nfork\n");
        site
    };
    assert_eq!(fork("").read(LOG), "before\nchild\nparent\n");

    let limited = fork("jul.FileHandler.limit = 1000");
    assert_eq!(limited.read(LOG), "before\nparent\n");
    assert_eq!(limited.read(&format!("{LOG}.1")), "child\n");

    let xml = fork("jul.FileHandler.formatter = jul.XMLFormatter");
    let has_child = |name: &str| xml.read(name).contains("<message>child<");
    assert!(!has_child(LOG) && has_child(&format!("{LOG}.1")));
}

#[test]
fn a_forked_process_that_can_open_no_other_file_keeps_the_inherited_one() {
    let site = plain("jul.FileHandler.limit = 1000\njul.FileHandler.maxLocks = 1");
    console(&mut site.replay(), "app INFO before\nfork\n");
    assert_eq!(site.read(LOG), "before\nchild\nparent\n");
}

#[test]
fn the_moved_file_serves_only_until_a_new_one_can_be_made() {
    let site = plain("");
    let logging = site.start();
    keep_busy(&site, &logging, LOG);
    fs::rename(site.path(LOG), site.path("moved")).unwrap();
    fs::create_dir(site.path(LOG)).unwrap();
    logging.info(["one", "two"]);
    fs::remove_dir(site.path(LOG)).unwrap();
    logging.info(["three"]);
    assert_eq!(words(&site, "moved"), ["one", "two"]);
    assert_eq!(site.read(LOG), "three\n");
}

#[test]
fn a_truncated_file_is_not_emptied_for_a_size_that_it_no_longer_has() {
    let site = plain("jul.FileHandler.limit = 1010");
    let logging = site.start();
    keep_busy(&site, &logging, LOG);
    // While it stays open, nothing tells of the change.
    let theirs = File::options().write(true).open(site.path(LOG)).unwrap();
    theirs.set_len(0).unwrap();
    logging.info(["one", "two", "three", "four"]);
    assert_eq!(site.read(LOG), "one\ntwo\nthree\nfour\n");
}

#[test]
fn what_another_program_adds_counts_once_it_closes_the_file_or_within_a_block() {
    let site = plain("jul.FileHandler.limit = 100000\n jul.FileHandler.count = 3");
    let logging = site.start();
    let newest = format!("{LOG}.0");
    let fill = || {
        keep_busy(&site, &logging, &newest);
        let mut theirs = File::options()
            .append(true)
            .open(site.path(&newest))
            .unwrap();
        theirs.write_all(&vec![b'\n'; 100_000]).unwrap();
        theirs
    };
    drop(fill());
    logging.info(["one"]);
    assert_eq!(words(&site, &format!("{LOG}.1")), ["one"]);
    let _still_open = fill();
    logging.info(repeat_n("two", 1024));
    assert_eq!(words(&site, &format!("{LOG}.2")), ["one"]);
}

#[test]
fn emptied_xml_gets_its_head_again() {
    let site = Site::new(XML_FILE);
    let logging = site.start();
    keep_busy(&site, &logging, "app.log");
    let theirs = File::options()
        .write(true)
        .open(site.path("app.log"))
        .unwrap();
    theirs.set_len(0).unwrap();
    logging.info(["one"]);
    assert_eq!(xml_texts(&site.read("app.log"), "message"), ["one"]);
}
