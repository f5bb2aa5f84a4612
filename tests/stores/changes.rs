//! What a change reports, and what an edit of a file does to its comments.

use std::fs;
use std::time::{Duration, UNIX_EPOCH};

use sis::policy::admin::{Access, Document, Edit, RoleAccess};
use sis::security::Scope;

use crate::{OFFICE, Store, on_stores};

on_stores!([file, sqlite]:
    an_end_is_a_gain_or_a_loss_with_its_time,
    a_change_to_a_role_is_reported_though_no_one_has_it,
    a_denial_of_no_method_says_that_it_denies_nothing,
    a_fingerprint_changes_only_with_the_effect,
);

fn edit() -> Edit {
    Edit::by("test")
}

fn an_end_is_a_gain_or_a_loss_with_its_time(store: &Store) {
    let editor = store.office().editor().unwrap();
    let [soon, later] =
        [4, 5].map(|time| Some(UNIX_EPOCH + Duration::from_secs(time * 1_000_000_000)));
    let times = |access: Access<'_>| (access.from, access.until);
    for (end, gained, lost) in [
        (soon, Some((None, soon)), None),
        (later, Some((soon, later)), None),
        (None, Some((later, None)), None),
        (later, None, Some((later, None))),
        (soon, None, Some((soon, later))),
    ] {
        let change = editor.apply(&match end {
            Some(end) => edit().assign_until(&Scope::ROOT, "bo", "viewer", end),
            None => edit().assign("bo", "viewer"),
        });
        let change = change.unwrap();
        assert!(change.gained().map(times).eq(gained), "{change:?}");
        assert!(change.lost().map(times).eq(lost), "{change:?}");
    }
}

fn a_change_to_a_role_is_reported_though_no_one_has_it(store: &Store) {
    let editor = store.office().editor().unwrap();
    editor
        .apply(&edit().remove_user("al").remove_user("vi"))
        .unwrap();
    let shown = |one: RoleAccess<'_>| format!("{} {} {}", one.role, one.method, one.is_denial);
    let change = edit()
        .revoke("viewer", "Ledger.read")
        .deny("viewer", "Ledger::post");
    let change = editor
        .apply(&change.undeny("clerk", "Ledger::void"))
        .unwrap();
    assert!(
        change
            .gained_by_roles()
            .map(shown)
            .eq(["clerk Ledger::void false"])
    );
    assert_eq!(
        change.lost_by_roles().map(shown).collect::<Vec<_>>(),
        [
            "clerk Ledger::post true",
            "viewer Ledger::post true",
            "viewer Ledger::total false"
        ]
    );
}

fn a_denial_of_no_method_says_that_it_denies_nothing(store: &Store) {
    let editor = store.office().editor().unwrap();
    let rules = edit()
        .grant("clerk", "Ledger::later")
        .deny("clerk", "Ledger::viod");
    let change = editor.preview(&rules.unchecked()).unwrap();
    let says_so = change
        .warnings()
        .iter()
        .map(|warning| warning.contains("will deny nothing"));
    assert!(says_so.eq([false, true]), "{:?}", change.warnings());
    let bare = editor.preview(&edit().grant("clerk", "void")).unwrap_err();
    assert!(
        bare.message().ends_with("did you mean `Ledger::void`?"),
        "{bare}"
    );
}

fn a_fingerprint_changes_only_with_the_effect(store: &Store) {
    let editor = store.office().editor().unwrap();
    let promotion = edit().assign_in(&Scope::new(["acme"]), "vi", "clerk");
    let fingerprint = || editor.preview(&promotion).unwrap().fingerprint();
    store.sis("add-role staff");
    for (command, bears_on_it) in [
        ("assign vi clerk --scope globex", false),
        ("assign vi staff --scope acme --for 8h", false),
        ("assign --group viewer staff --scope acme/api", false),
        ("assign vi clerk --scope acme/web --for 8h", true),
        ("assign vi clerk --scope acme/web --for 9h", true),
        ("assign --group staff clerk --scope acme/api", true),
    ] {
        let before = fingerprint();
        store.sis(command);
        assert_eq!(fingerprint() != before, bears_on_it, "{command}");
    }
}

const COMMENTED: &str = r#"# The office.
[roles.old] # unused
allow = ["Ledger::post"]

# Reads.
[roles.viewer]
allow = [
    "Ledger::total", # always
    # For the audit.
    "Ledger::void" # until May
]

# ---- Tenants ----

# Contract of 2026.
[scopes.initech.users]
# Staff.
ann = ["viewer"] # the founder
bo = ["viewer"]
# A contractor.
cy = [
    { role = "viewer", until = 2100-01-01T00:00:00Z }, # case 19
]
# A guest.
di = ["viewer"]

# On trial.
[scopes.trial.users]
ed = ["viewer"] # asked twice
"#;

#[test]
fn comments_stay_with_their_entries() {
    let store = Store::file();
    let (initech, trial) = (Scope::new(["initech"]), Scope::new(["trial"]));
    let cy = "{ role = \"viewer\", until = 2100-01-01T00:00:00Z }";
    for (edit, old, new) in [
        (
            edit().grant("viewer", "Ledger::post"),
            "\" # until May\n",
            "\", # until May\n    \"Ledger::post\"\n",
        ),
        (
            edit().revoke("viewer", "Ledger::total"),
            "    \"Ledger::total\", # always\n",
            "",
        ),
        (
            edit().revoke("viewer", "Ledger::void"),
            "    # For the audit.\n    \"Ledger::void\" # until May\n",
            "",
        ),
        (
            edit().remove_role("old"),
            "[roles.old] # unused\nallow = [\"Ledger::post\"]\n",
            "",
        ),
        (edit().assign_in(&initech, "cy", "viewer"), cy, "\"viewer\""),
        (
            edit().assign_in(&initech, "cy", "old"),
            "19\n",
            "19\n    \"old\",\n",
        ),
        (
            edit().remove_user("ann"),
            "ann = [\"viewer\"] # the founder\n",
            "",
        ),
        (
            edit().remove_user("cy"),
            &*format!("# A contractor.\ncy = [\n    {cy}, # case 19\n]\n"),
            "",
        ),
        (
            edit().remove_user("di"),
            "# A guest.\ndi = [\"viewer\"]\n",
            "",
        ),
        (
            edit().set_roles_in(&trial, "ed", ["old"]),
            "\"viewer\"] # asked",
            "\"old\"] # asked",
        ),
        (
            edit().remove_scope(&trial),
            &COMMENTED[COMMENTED.find("\n# On trial").unwrap()..],
            "",
        ),
    ] {
        fs::write(&store.address, COMMENTED).unwrap();
        store.editor().apply(&edit.clone().unchecked()).unwrap();
        let text = fs::read_to_string(&store.address).unwrap();
        assert_eq!(text, COMMENTED.replace(old, new), "{edit}");
    }
    fs::write(&store.address, COMMENTED).unwrap();
    store
        .editor()
        .apply(&edit().remove_scope(&initech))
        .unwrap();
    let text = fs::read_to_string(&store.address).unwrap();
    assert!(
        text.contains("# ---- Tenants ----\n\n# On trial.\n"),
        "{text}"
    );
}

#[test]
fn an_import_into_a_file_keeps_the_documents_comments() {
    let store = Store::file();
    fs::write(&store.address, format!("# The old file.\n{OFFICE}")).unwrap();
    let import = edit().import(Document::new("new", COMMENTED));
    store
        .editor()
        .apply(&import.remove_user("bo").unchecked())
        .unwrap();
    let text = fs::read_to_string(&store.address).unwrap();
    assert_eq!(text, COMMENTED.replace("bo = [\"viewer\"]\n", ""));
}
