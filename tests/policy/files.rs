use std::fs::{self, File};
use std::io::Write;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread;
use std::time::Duration;

use sis::policy::{OpenOptions, Policy};
use sis_tests::model::{INTERFACES, Ledger, LedgerProxy, ledger_access};
use sis_tests::{events, eventually};
use tempfile::TempDir;
use tracing::Level;

fn allowing(method: &str) -> String {
    format!("[users]\nal = ['clerk']\n[roles.clerk]\nallow = ['Ledger::{method}']\n")
}

fn saved(text: &str) -> (TempDir, PathBuf) {
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("policy.toml");
    fs::write(&path, text).unwrap();
    (folder, path)
}

/// Runs `save`, and checks that every call sees the old policy until it sees the new one.
fn assert_goes_straight_from_post_to(policy: &Policy, expected: &str, save: impl FnOnce() + Send) {
    let session = policy.session("al");
    let ledger = LedgerProxy::new((), &session);
    thread::scope(|scope| {
        scope.spawn(save);
        eventually("the change arrives", || {
            assert!(ledger.void().is_err());
            let post_first = ledger.post().is_ok();
            assert!(post_first || ledger.total().is_ok());
            ledger_access(&session) == expected
        });
    });
}

#[test]
fn a_file_reads_alike_however_it_was_saved() {
    let (_folder, path) = saved("");
    let text =
        "[roles.a]\ndeny = ['Ledger::void']\nallow = ['Ledger::*']\n[users]\n'zoë' = ['a']\n";
    for bytes in sis_tests::saved_variously(text) {
        fs::write(&path, bytes).unwrap();
        assert_eq!(
            ledger_access(&Policy::open(&path, &INTERFACES).unwrap().session("zoë")),
            "post total"
        );
    }
    fs::write(
        &path,
        text.chars()
            .map(|c| u8::try_from(c).unwrap())
            .collect::<Vec<_>>(),
    )
    .unwrap();
    let error = Policy::open(&path, &INTERFACES).unwrap_err().to_string();
    assert!(error.ends_with("policy.toml:5: this line is not UTF-8 text; save the file as UTF-8"));
}

#[test]
fn a_missing_or_huge_file_or_a_mistyped_address_is_an_error() {
    let (folder, path) = saved("");
    let error = |store: &std::ffi::OsStr| Policy::open(store, &INTERFACES).unwrap_err().to_string();
    assert!(
        error(folder.path().join("none.toml").as_ref()).contains("none.toml: cannot read the file")
    );
    File::create(&path).unwrap().set_len(1 << 30).unwrap();
    assert!(error(path.as_ref()).ends_with("limit of 64 MiB"));
    for address in [
        "postgers://al:s3cret@localhost/db",
        "host=localhost password=s3cret",
        "postgres//al:s3cret@localhost/db",
    ] {
        assert!(error(address.as_ref()).starts_with("a store is the path"));
    }
}

#[test]
fn an_editor_that_truncates_first_never_shows_an_empty_or_half_policy() {
    let (_folder, path) = saved(&allowing("post"));
    let policy = Policy::open(&path, &INTERFACES).unwrap();
    assert_goes_straight_from_post_to(&policy, "total", || {
        let mut file = File::create(&path).unwrap();
        // Empty for longer than a save may take, then valid but without its denials.
        thread::sleep(Duration::from_millis(800));
        file.write_all(allowing("*").as_bytes()).unwrap();
        thread::sleep(Duration::from_millis(120));
        file.write_all(b"deny = ['Ledger::void', 'Ledger::post']")
            .unwrap();
    });
}

#[test]
fn an_editor_that_saves_by_rename() {
    let (folder, path) = saved(&allowing("post"));
    let policy = Policy::open(&path, &INTERFACES).unwrap();
    assert_goes_straight_from_post_to(&policy, "total", || {
        fs::rename(&path, folder.path().join("backup")).unwrap();
        thread::sleep(Duration::from_millis(120));
        fs::write(folder.path().join("draft"), allowing("total")).unwrap();
        fs::rename(folder.path().join("draft"), &path).unwrap();
    });
}

#[cfg(unix)]
#[test]
fn a_swapped_symbolic_link() {
    use std::os::unix::fs::symlink;
    let folder = TempDir::new().unwrap();
    let at = |name: &str| folder.path().join(name);
    for method in ["post", "total"] {
        fs::create_dir(at(method)).unwrap();
        fs::write(at(method).join("policy.toml"), allowing(method)).unwrap();
    }
    symlink("post", at("..data")).unwrap();
    symlink("..data/policy.toml", at("policy.toml")).unwrap();
    let policy = Policy::open(at("policy.toml"), &INTERFACES).unwrap();
    assert_goes_straight_from_post_to(&policy, "total", || {
        symlink("total", at("..next")).unwrap();
        fs::rename(at("..next"), at("..data")).unwrap();
    });
}

#[test]
fn a_change_that_keeps_the_size_and_the_time_is_noticed() {
    let (_folder, path) = saved(&allowing("post"));
    let backdate = || {
        File::options()
            .write(true)
            .open(&path)
            .unwrap()
            .set_modified(std::time::UNIX_EPOCH)
            .unwrap();
    };
    backdate();
    let session = Policy::open(&path, &INTERFACES).unwrap().session("al");
    thread::sleep(Duration::from_millis(800));
    fs::write(&path, allowing("void")).unwrap();
    backdate();
    eventually("the change arrives", || ledger_access(&session) == "void");
}

#[test]
fn a_stream_of_saves_does_not_put_off_every_reload() {
    let (folder, path) = saved(&allowing("post"));
    let (session, arrived) = (
        Policy::open(&path, &INTERFACES).unwrap().session("al"),
        AtomicBool::new(false),
    );
    thread::scope(|scope| {
        scope.spawn(|| {
            for _ in (0..3000).take_while(|_| !arrived.load(Relaxed)) {
                fs::write(folder.path().join("draft"), allowing("void")).unwrap();
                fs::rename(folder.path().join("draft"), &path).unwrap();
                thread::sleep(Duration::from_millis(10));
            }
            assert!(arrived.load(Relaxed));
        });
        eventually("the change arrives", || ledger_access(&session) == "void");
        arrived.store(true, Relaxed);
    });
}

#[test]
fn nor_does_a_stream_that_keeps_adding_and_removing_the_last_line() {
    let (folder, path) = saved(&allowing("post"));
    let session = Policy::open(&path, &INTERFACES).unwrap().session("al");
    let mut endings = ["", "deny = []\n"].into_iter().cycle();
    eventually("the change arrives", || {
        let draft = folder.path().join("draft");
        fs::write(&draft, allowing("void") + endings.next().unwrap()).unwrap();
        fs::rename(draft, &path).unwrap();
        thread::sleep(Duration::from_millis(70));
        ledger_access(&session) == "void"
    });
}

#[test]
fn half_a_file_never_takes_effect_once_it_has_been_replaced() {
    let whole = allowing("*") + "deny = ['Ledger::void', 'Ledger::total']";
    let (folder, path) = saved(&whole);
    let session = Policy::open(&path, &INTERFACES).unwrap().session("al");
    let mut trials = 0;
    eventually("the machine is quick enough for two trials", || {
        let (draft, start) = (folder.path().join("draft"), std::time::Instant::now());
        fs::write(&draft, &whole).unwrap();
        fs::write(&path, allowing("*")).unwrap();
        thread::sleep(Duration::from_millis(200));
        fs::rename(draft, &path).unwrap();
        let is_in_time = start.elapsed() < Duration::from_millis(400);
        for _ in 0..100 {
            assert!(!is_in_time || ledger_access(&session) == "post");
            thread::sleep(Duration::from_millis(10));
        }
        eventually("it is whole", || ledger_access(&session) == "post");
        trials += usize::from(is_in_time);
        trials == 2
    });
}

#[test]
fn a_failed_reload_keeps_the_last_good_policy_and_logs_why() {
    let (_folder, path) = saved(&allowing("post"));
    let policy = Policy::open(&path, &INTERFACES).unwrap();
    for (text, why) in [
        (
            allowing("psot"),
            "policy.toml:4: `Ledger` has no method `psot`",
        ),
        (String::new(), "the file is empty"),
    ] {
        fs::write(&path, text).unwrap();
        let logged =
            events::during(|| assert!(policy.reload().unwrap_err().to_string().contains(why)));
        let [record] = logged.as_slice() else {
            panic!("{logged:?}")
        };
        assert_eq!(
            (record.level, record.target.as_str()),
            (Level::WARN, "sis::policy")
        );
        assert!(record.field("error").contains(why));
        assert_eq!(ledger_access(&policy.session("al")), "post");
    }
}

#[test]
fn past_the_maximum_staleness_everything_is_refused_until_the_file_is_mended() {
    let (_folder, path) = saved(&allowing("post"));
    let mut logged = events::during(|| {
        let policy = OpenOptions::new()
            .max_staleness(Duration::from_secs(1))
            .open(&path, &INTERFACES)
            .unwrap();
        let ledger = LedgerProxy::new((), policy.session("al"));
        fs::write(&path, "[[").unwrap();
        eventually("it expires", || ledger.post().is_err());
        assert_eq!(
            ledger.post().unwrap_err().reason(),
            "the policy is too stale"
        );
        assert!(
            !policy
                .explain("al", ledger.post().unwrap_err().method())
                .is_allowed()
        );
        fs::write(&path, allowing("post")).unwrap();
        policy.reload().unwrap();
        assert!(ledger.post().is_ok());
    });
    logged.retain(|record| record.target == "sis::policy" && record.level != Level::WARN);
    let logged: Vec<_> = logged
        .iter()
        .map(|record| (record.level, record.field("message")))
        .collect();
    let expected = [
        (Level::INFO, "policy loaded"),
        (Level::ERROR, "policy too stale; refusing every call"),
        (Level::INFO, "policy loaded"),
        (Level::INFO, "policy current again"),
    ];
    assert_eq!(logged, expected);
}

#[test]
fn a_folder_that_cannot_take_the_interfaces_does_not_stop_the_program() {
    let (folder, path) = saved(&allowing("post"));
    fs::create_dir(folder.path().join("policy.toml.interfaces")).unwrap();
    let logged = events::during(|| drop(Policy::open(&path, &INTERFACES).unwrap()));
    assert_eq!(logged[1].field("message"), "interfaces not published");
}
