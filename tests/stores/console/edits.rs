//! Edits, from the form to the store.

use std::thread;
use std::time::SystemTime;

use chrono::{DateTime, Utc};

use crate::ending::{FUTURE, PAST};
use crate::{OFFICE, Store, on_stores};

on_stores!([file, sqlite, postgres]:
    each_form_does_what_its_command_does,
    it_asks_again_if_the_effect_has_changed,
    it_gives_shows_and_clears_roles_that_end,
    only_a_change_that_was_made_is_claimed,
    a_review_tells_of_ends_and_of_roles_with_no_holder,
    a_bad_edit_keeps_what_was_typed_and_says_what_is_wrong,
    a_check_can_be_overruled_once_it_has_objected,
    advice_names_no_command_or_option,
    several_rules_go_in_one_edit_and_a_new_role_is_pointed_out,
);

/// A form's title, what is typed into it, and the command that does the same.
const EDITS: [(&str, &str, &str); 16] = [
    ("Create a role", "role=temp", "add-role temp"),
    (
        "Grant access",
        "role=temp rule=Ledger.update",
        "grant temp Ledger.update",
    ),
    (
        "Deny access",
        "role=temp rule=Ledger::void",
        "deny temp Ledger::void",
    ),
    (
        "Inherit from a role",
        "role=temp parent=viewer",
        "inherit temp viewer",
    ),
    (
        "Give a user a role",
        "user=bo role=temp scope=a/b",
        "assign bo temp --scope a/b",
    ),
    (
        "Give a group a role",
        "group=viewer role=temp",
        "assign --group viewer temp",
    ),
    (
        "Lift a denial",
        "role=temp rule=Ledger::void",
        "undeny temp Ledger::void",
    ),
    (
        "Take a role from a group",
        "group=viewer role=temp",
        "unassign --group viewer temp",
    ),
    (
        "Stop inheriting",
        "role=temp parent=viewer",
        "disinherit temp viewer",
    ),
    (
        "Take a grant away",
        "role=temp rule=Ledger.update",
        "revoke temp Ledger.update",
    ),
    ("Move a scope", "scope=a to=c/d", "move-scope a c/d"),
    (
        "Define a tenant's role",
        "name=poster rule=Ledger::post scope=c",
        "define-role poster Ledger::post --scope c",
    ),
    ("Remove a scope", "scope=c", "remove-scope c"),
    ("Delete a role", "role=temp", "remove-role temp"),
    (
        "Take a role from a user",
        "user=vi role=viewer",
        "unassign vi viewer",
    ),
    ("Remove a user", "user=al", "remove-user al"),
];

pub(super) fn typed(fields: &str) -> Vec<(&str, &str)> {
    fields
        .split(' ')
        .map(|field| field.split_once('=').unwrap())
        .collect()
}

fn each_form_does_what_its_command_does(store: &Store) {
    let twin = Store::sqlite();
    twin.office();
    store.office();
    let (console, editor, twin_editor) = (store.console(), store.editor(), twin.editor());
    let menu = console.get("/edit");
    for (title, fields, command) in EDITS {
        let review = menu.follow(title).send(&typed(fields));
        assert_eq!(
            editor.export(),
            twin_editor.export(),
            "the review of {command}"
        );
        review.confirm();
        twin.sis(command);
        assert_eq!(editor.export(), twin_editor.export(), "{command}");
        let latest = &console.get("/history").rows()[0];
        assert!(latest.contains(&format!("| admin | {command}")), "{latest}");
    }
}

fn it_gives_shows_and_clears_roles_that_end(store: &Store) {
    store.office();
    let (console, until) = (store.console(), format!("until {FUTURE}"));
    let give = |user, end| {
        let form = console.get("/edit-assign");
        form.send(&[("user", user), ("role", "viewer"), ("until", end)])
    };
    give("bo", "2999-01-31T18:00:00").says("has no offset");
    give("bo", FUTURE).says(&until).confirm().says(&until);
    for page in [
        "/role?name=viewer",
        "/scope",
        "/ask?user=bo&method=Ledger::total",
    ] {
        console.get(page).says(&until);
    }
    give("cy", "8h").confirm().says("until 2");
    give("cy", "2999-01-31 18:00:00+00").says("until 2999-01-31T18:00:00Z");
    for (length, hours) in [
        ("7 days", 168),
        ("8H", 8),
        (" 1d 12h ", 36),
        ("1 week", 168),
    ] {
        let end: DateTime<Utc> = give("cy", length).texts("time")[0].parse().unwrap();
        let left = end - DateTime::<Utc>::from(SystemTime::now());
        assert_eq!((left.num_minutes() + 30) / 60, hours, "{length}");
    }
    for mistake in ["3 months", "6M", "8", "-1h", "1.5h", "tomorrow"] {
        give("cy", mistake)
            .says("is not a length of time")
            .says("7 days");
    }

    let current = store.sis("export");
    let user = give("old", PAST).says("that time has passed").confirm();
    user.says("Roles that have ended").says(PAST);
    user.follow("Remove viewer from old").confirm();
    assert_eq!(store.sis("export"), current);

    give("old", PAST).confirm();
    let form = console.get("/edit").follow("Remove roles that have ended");
    form.send(&[]).says(PAST).confirm();
    assert_eq!(store.sis("export"), current);
}

fn it_asks_again_if_the_effect_has_changed(store: &Store) {
    store.office();
    let console = store.console();
    let review = console.get("/review-grant?role=viewer&rule=Ledger::post");
    assert_eq!(review.rows()[0], "vi | ✓Gains | Ledger::post | everywhere");
    store.sis("assign bo viewer --scope acme");

    let again = review.send(&[]);
    assert_eq!(
        again
            .says("please look again")
            .says("2 users gain access")
            .status,
        409
    );
    assert_eq!(again.rows()[0], "bo | ✓Gains | Ledger::post | acme");
    assert_eq!(store.json("can vi Ledger::post")["allowed"], false);

    store.sis("add-role unrelated");
    again.confirm();
    assert_eq!(store.json("can vi Ledger::post")["allowed"], true);
    review.send(&[]).says("There is nothing to change");
}

fn a_review_tells_of_ends_and_of_roles_with_no_holder(store: &Store) {
    store.office();
    store.sis("add-role idle");
    let console = store.console();
    let review = console.get(&format!(
        "/review-assign?user=vi&role=viewer&until={FUTURE}"
    ));
    let loss = format!("vi | ✕Loses | Ledger::total | everywhere from {FUTURE}");
    assert_eq!(review.says("1 user loses access").rows()[0], loss);

    let review = console.get("/review-inherit?role=idle&parent=clerk");
    let effects = [
        "idle | ✕Now denied | Ledger::void",
        "idle | ✓Gains | Ledger::post, Ledger::total",
    ];
    assert_eq!(review.rows()[..2], effects);
    console
        .get("/review-deny?role=idle&rule=Next::go&unchecked=yes")
        .says("deny nothing");
}

fn only_a_change_that_was_made_is_claimed(store: &Store) {
    store.office();
    let console = store.console();
    let review = console.get("/review-unassign?user=vi&role=viewer");
    let ticket = review.attributes("[name=ticket]", "value")[0];
    for done in ["yes", ticket] {
        assert!(
            console
                .get(&format!("/users?done={done}"))
                .all(".notice")
                .is_empty()
        );
    }

    let fingerprint = review.attributes("[name=fingerprint]", "value")[0];
    let (action, fields) = (
        review.action(),
        [("ticket", ticket), ("fingerprint", fingerprint)],
    );
    thread::scope(|clicks| {
        for _ in 0..2 {
            clicks.spawn(|| {
                console
                    .post(action, &fields)
                    .says("The change has been made");
            });
        }
    });
    assert_eq!(store.json("history").as_array().unwrap().len(), 2);
}

fn a_bad_edit_keeps_what_was_typed_and_says_what_is_wrong(store: &Store) {
    store.office();
    let console = store.console();
    let long = format!("role={}", "r".repeat(513));
    for (form, fields, complaint) in [
        (
            "assign",
            "user=bo role=clrek scope=acme until=2999-01-31T18:00:00Z",
            "Unknown role clrek; did you mean clerk?",
        ),
        (
            "assign",
            "user=bo role=clerk scope=acme//web until=",
            "acme//web is not a scope",
        ),
        (
            "assign",
            "user= role=clerk scope=acme until=2999-01-31T18:00:00Z",
            "Fill in “User”.",
        ),
        (
            "assign",
            "user=AL role=clerk scope= until=",
            "are two; names are compared exactly.",
        ),
        ("remove-scope", "scope=", "Fill in “Scope”."),
        (
            "grant",
            "role=clerk rule=Ledger::psot",
            "did you mean post?",
        ),
        (
            "grant",
            "role=clerk rule=post",
            "did you mean Ledger::post?",
        ),
        (
            "revoke",
            "role=clerk rule=Ledger::void",
            "it has a denial of it, which can be lifted.",
        ),
        ("inherit", "role=viewer parent=clerk", "cycle"),
        (
            "remove-role",
            "role=clerk",
            "al still has clerk; take that away first.",
        ),
        ("add-role", &long, "512 bytes"),
    ] {
        let fields = typed(fields);
        let refused = console.get(&format!("/edit-{form}")).send(&fields);
        assert_eq!(
            refused.says("Nothing was changed").says(complaint).status,
            422
        );
        let values: Vec<_> = fields.iter().map(|(_, value)| *value).collect();
        assert_eq!(refused.attributes("input[type=text]", "value"), values);
    }
    assert_eq!(store.sis("export"), OFFICE);
}

fn a_check_can_be_overruled_once_it_has_objected(store: &Store) {
    store.office();
    let console = store.console();
    for (form, fields) in [
        ("assign", "user=AL role=clerk"),
        ("grant", "role=clerk rule=Next::go"),
    ] {
        let form = console.get(&format!("/edit-{form}"));
        assert!(form.all("[name=unchecked]").is_empty());
        let review = form.send(&typed(fields)).send(&[("unchecked", "yes")]);
        review
            .says("Before you confirm")
            .follow("Alter it")
            .send(&[])
            .confirm();
    }
    assert_eq!(console.get("/problems").texts(".problems li").len(), 2);
}

fn advice_names_no_command_or_option(store: &Store) {
    store.sis("add-role temp");
    store.sis(&format!("assign bo temp --until {PAST}"));
    let console = store.console();
    let send = |form, fields| console.get(&format!("/edit-{form}")).send(&typed(fields));
    send("add-role", "role=/acme/own").says("which is defined on the page of its scope.");
    send("remove-role", "role=temp").says("so remove the roles that have ended first.");
    send("grant", "role=temp rule=Ledger::post")
        .says("run one that opens it first.")
        .send(&[("unchecked", "yes")])
        .says("look at Problems once a program has started.");
}

fn several_rules_go_in_one_edit_and_a_new_role_is_pointed_out(store: &Store) {
    store.office();
    let console = store.console();
    let form = console
        .get("/edit-grant")
        .send(&typed("role=clrek rule=Ledger::post another=yes"));
    assert_eq!(
        form.attributes("[name=rule]", "value"),
        ["Ledger::post", ""]
    );
    let review = form.send(&typed("rule=Ledger::post rule=Ledger::void"));
    review.says("There is no role clrek yet, so this creates it.");
    let review = review.follow("Alter it").send(&typed("role=viewer"));
    assert_eq!(
        review.rows()[0],
        "vi | ✓Gains | Ledger::post, Ledger::void | everywhere"
    );
    review.confirm();
    assert_eq!(
        store.json("history")[1]["what"],
        "grant viewer Ledger::post Ledger::void"
    );
}
