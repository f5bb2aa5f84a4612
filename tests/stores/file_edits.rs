//! An edit of a file beside saves by hand, other users and crashes.

use std::fmt::Write;
use std::fs::{self, File, Permissions};
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown, symlink};
use std::os::unix::process::CommandExt;
use std::thread;
use std::time::{Duration, SystemTime};

use sis::policy::admin::{Edit, ErrorKind, Query};
use sis_tests::eventually;

use crate::{OFFICE, Outcome, Store};

const OWNER: u32 = 65534;
const COLLEAGUE: u32 = 65533;

/// A store whose file was saved long ago.
fn saved(text: &str) -> Store {
    let store = Store::file();
    fs::write(&store.address, text).unwrap();
    let file = File::open(&store.address).unwrap();
    file.set_modified(SystemTime::now() - Duration::from_secs(10))
        .unwrap();
    store
}

fn temporaries(store: &Store) -> usize {
    let entries = fs::read_dir(&store.folder).unwrap().flatten();
    let is_temporary =
        |entry: &fs::DirEntry| entry.path().extension().is_some_and(|end| end == "tmp");
    entries.filter(is_temporary).count()
}

fn add_bo() -> Edit {
    Edit::by("test").assign("bo", "viewer")
}

#[test]
fn a_save_during_an_edit_is_kept_and_the_edit_is_made_once() {
    let mut others = String::new();
    (0..3000).for_each(|n| writeln!(others, "user{n} = ['viewer']").unwrap());
    let store = saved(&format!("{OFFICE}leaver = ['clerk']\n{others}"));
    fs::write(store.path("draft"), format!("{OFFICE}{others}")).unwrap();
    let editor = store.editor();
    thread::scope(|threads| {
        threads.spawn(|| editor.apply(&add_bo()).unwrap());
        eventually("it has begun", || {
            store.path("policy.toml.history").exists()
        });
        fs::rename(store.path("draft"), &store.address).unwrap();
    });
    let text = fs::read_to_string(&store.address).unwrap();
    assert!(!text.contains("leaver") && text.contains("bo = "));
    assert_eq!(editor.history(&Query::all()).unwrap().total, 1);
    assert_eq!(temporaries(&store), 0);
}

#[test]
fn half_a_file_is_not_adopted() {
    let (store, rest) = (Store::file(), "[roles.barred]\ndeny = ['Ledger::*']\n");
    let mut writer = File::create(&store.address).unwrap();
    std::io::Write::write_all(&mut writer, OFFICE.as_bytes()).unwrap();
    let editor = store.editor();
    thread::scope(|threads| {
        threads.spawn(|| editor.apply(&add_bo()).unwrap());
        thread::sleep(Duration::from_millis(100));
        std::io::Write::write_all(&mut writer, rest.as_bytes()).unwrap();
    });
    let text = fs::read_to_string(&store.address).unwrap();
    assert!(text.contains(rest) && text.contains("bo = "), "{text}");
}

#[test]
fn a_file_that_has_become_empty_is_neither_edited_nor_exported() {
    let store = saved(OFFICE);
    let policy = store.open();
    fs::write(&store.address, "").unwrap();
    let (editor, edit) = (policy.editor().unwrap(), Edit::by("test").add_role("boss"));
    assert_eq!(editor.apply(&edit).unwrap_err().kind(), ErrorKind::Broken);
    assert_eq!(editor.export().unwrap_err().kind(), ErrorKind::Broken);
    store.import(OFFICE);
    fs::write(&store.address, "").unwrap();
    assert!(store.run("add-role boss").error().contains("empty"));
}

#[test]
fn the_next_edit_removes_what_a_killed_one_left() {
    let store = saved(&format!("{OFFICE}{}", "# padding\n".repeat(200)));
    store.kill_during("assign bo viewer", 1);
    assert_eq!(temporaries(&store), 1);
    fs::write(store.path("policy.toml.2027.tmp"), "someone else's").unwrap();
    store.sis("assign bo viewer");
    assert_eq!(temporaries(&store), 1);
    assert!(store.path("policy.toml.2027.tmp").exists());
}

#[test]
fn side_files_take_the_policys_owner_and_mode() {
    let store = saved(OFFICE);
    let _ = chown(&store.address, Some(OWNER), Some(OWNER));
    fs::set_permissions(&store.address, Permissions::from_mode(0o640)).unwrap();
    let access = |name: &str| {
        let found = fs::metadata(store.path(name)).unwrap();
        (found.uid(), found.gid(), found.mode())
    };
    let before = access("policy.toml");
    store.open();
    fs::write(&store.address, "[broken").unwrap();
    store.import(OFFICE);
    for end in ["", ".history", ".interfaces", ".broken"] {
        assert_eq!(access(&format!("policy.toml{end}")), before, "{end}");
    }
}

#[test]
fn a_file_that_the_history_links_to_keeps_its_own_mode() {
    let store = saved(OFFICE);
    fs::write(store.path("elsewhere"), "").unwrap();
    fs::set_permissions(store.path("elsewhere"), Permissions::from_mode(0o600)).unwrap();
    symlink("elsewhere", store.path("policy.toml.history")).unwrap();
    store.sis("assign bo viewer");
    assert_eq!(
        fs::metadata(store.path("elsewhere")).unwrap().mode() & 0o777,
        0o600
    );
}

#[test]
fn an_edit_that_could_lock_the_owner_out_fails() {
    let store = saved(OFFICE);
    if chown(&store.address, Some(OWNER), Some(COLLEAGUE)).is_err() {
        eprintln!("only root can act as two users");
        return;
    }
    fs::set_permissions(&store.folder, Permissions::from_mode(0o777)).unwrap();
    // The build folder may be closed to other users.
    fs::copy(store.command().get_program(), store.path("sis")).unwrap();
    let edit_with_mode = |mode| {
        fs::set_permissions(&store.address, Permissions::from_mode(mode)).unwrap();
        let mut command = std::process::Command::new(store.path("sis"));
        command.args(["--store", &store.address, "assign", "bo", "viewer"]);
        command
            .env("SIS_AUTHOR", "colleague")
            .uid(COLLEAGUE)
            .gid(COLLEAGUE);
        // A child of another test may still have the copy open for writing.
        let mut output = None;
        eventually("it starts", || {
            output = command.output().ok();
            output.is_some()
        });
        Outcome::from(output.unwrap())
    };
    assert!(edit_with_mode(0o660).error().contains("lose its owner"));
    assert_eq!(fs::read_to_string(&store.address).unwrap(), OFFICE);
    assert_eq!(temporaries(&store), 0);
    edit_with_mode(0o664).success();

    chown(&store.address, Some(COLLEAGUE), Some(OWNER)).unwrap();
    fs::write(&store.address, OFFICE).unwrap();
    let outcome = edit_with_mode(0o640);
    let error = outcome.error();
    assert!(error.contains("lose its group") && error.contains("a member of its group"));
}

#[cfg(target_os = "linux")]
#[test]
fn an_access_control_list_is_kept() {
    use rustix::fs::{XattrFlags, getxattr, setxattr};
    const NAME: &str = "system.posix_acl_access";
    // After the version: the owner, one more user, the group, the mask and others.
    let mut list = 2_u32.to_le_bytes().to_vec();
    let anyone = u32::MAX;
    for (tag, rights, id) in [
        (1, 6, anyone),
        (2, 4, OWNER),
        (4, 0, anyone),
        (16, 4, anyone),
        (32, 0, anyone),
    ] {
        list.extend([tag, 0, rights, 0].into_iter().chain(id.to_le_bytes()));
    }
    let store = saved(OFFICE);
    if setxattr(&store.address, NAME, &list, XattrFlags::empty()).is_err() {
        eprintln!("this file system has no access control lists");
        return;
    }
    store.sis("assign bo viewer");
    for name in ["policy.toml", "policy.toml.history"] {
        let mut found = [0; 100];
        let length = getxattr(store.path(name), NAME, &mut found[..]).unwrap();
        assert_eq!(found[..length], list, "{name}");
    }
}
