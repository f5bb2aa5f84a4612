//! What the pages show.

use std::fs;
use std::time::UNIX_EPOCH;

use sis::policy::admin::Edit;
use sis::security::Scope;

use crate::{OFFICE, Store, on_stores};

on_stores!([file, sqlite, postgres]:
    the_grid_tells_granted_inherited_and_denied_apart,
    a_user_a_role_and_a_scope_show_who_holds_what,
    a_question_is_answered_with_its_chain,
    the_history_is_newest_first_and_searched,
    what_a_group_is_given_is_counted,
);

const SCOPED: &str = r#"
[roles.staff]

[roles.trainee]
inherits = ["clerk"]

[scopes.acme.users]
sam = ["staff", "viewer"]

[scopes."acme/web".groups]
staff = ["trainee"]
"#;

fn fill(store: &Store) {
    store.open();
    store.import(&format!("{OFFICE}{SCOPED}"));
}

fn the_grid_tells_granted_inherited_and_denied_apart(store: &Store) {
    fill(store);
    let console = store.console();
    let grid = console.get("/?q2=ledger");
    assert_eq!(
        grid.texts("thead th"),
        ["Method", "clerk", "staff", "trainee", "viewer"]
    );
    let expected = [
        "Ledger",
        "post update | ✓Granted | –Not granted by scope | ✓Inherited grant | –Not granted",
        "total read | ✓Granted | –Not granted by scope | ✓Inherited grant | ✓Granted",
        "void update | ✕Denied | –Not granted by scope | ✕Inherited denial | –Not granted",
    ];
    assert_eq!(grid.rows(), expected);
    assert_eq!(console.get("/").texts(".interface"), ["Ledger", "hr.Staff"]);

    let cell = grid.follow("✕Inherited");
    cell.says("trainee is denied Ledger::void")
        .says("It inherits a denial from clerk.");
    let source = cell.follow("Go to the denial in clerk");
    source
        .says("It has the denial Ledger::void")
        .says("It has the grant Ledger::*");
    source.follow("Lift the denial").says("2 users gain access");
}

fn a_user_a_role_and_a_scope_show_who_holds_what(store: &Store) {
    fill(store);
    let console = store.console();
    let sam = console.get("/users").follow("sam").rows();
    let expected = [
        "staff | acme | Remove staff from sam",
        "viewer | acme | Remove viewer from sam",
        "Ledger::post | ✓Yes | acme/web | Why? Ledger::post",
        "Ledger::total | ✓Yes | acme | Why? Ledger::total",
        "Ledger::void | –No | Why? Ledger::void",
    ];
    assert_eq!(sam[..5], expected);

    let expected = [
        "al | clerk | Inherited: given everywhere",
        "sam | staff | Inherited: given in acme",
        "sam | viewer | Inherited: given in acme",
        "staff group | trainee | Here | Remove trainee from staff",
        "vi | viewer | Inherited: given everywhere",
    ];
    assert_eq!(console.get("/scopes").follow("acme/web").rows(), expected);

    let expected = [
        "✓Granted | Ledger.read · every method that needs this permission | Remove Ledger.read",
        "sam | acme | Remove viewer from sam",
        "vi | everywhere | Remove viewer from vi",
    ];
    assert_eq!(console.get("/role?name=viewer").rows(), expected);
    assert_eq!(
        console.get("/role?name=viewer&q2=ACM").rows(),
        expected[..2]
    );
    assert_eq!(
        console
            .get("/role?name=vewer")
            .says("did you mean viewer?")
            .status,
        404
    );
    assert_eq!(
        console.request("GET /export", &[], b"").body,
        store.sis("export")
    );
}

fn a_question_is_answered_with_its_chain(store: &Store) {
    fill(store);
    let console = store.console();
    let ask = |query: &str| console.get(&format!("/ask?{query}"));
    let answer = ask("user=sam&method=Ledger::void&scope=acme/web/7");
    answer.says("No, sam may not call Ledger::void in acme/web/7");
    let chain = [
        "sam has the role staff in acme.",
        "Everyone with staff also has trainee in acme/web.",
        "trainee inherits from clerk.",
        "clerk is denied Ledger::void. A denial wins over every grant.",
    ];
    assert_eq!(answer.texts(".chain li"), chain);

    let answer = ask("user=sam&method=Ledger::total&scope=acme");
    let chain = [
        "sam has the role viewer in acme.",
        "viewer is granted Ledger.read.",
    ];
    assert_eq!(answer.says("Yes, sam may").texts(".chain li"), chain);
    ask("user=vi&method=Ledger::post").says("No role of theirs grants it.");
    ask("user=nobody&method=Ledger::title").says("Everyone may call Ledger::title");
    assert_eq!(
        ask("method=Ledger::post&scope=acme/web").texts("tbody th"),
        ["al", "sam"]
    );

    let mistake = ask("user=al&method=Ledger::psot&scope=acme");
    assert_eq!(mistake.says("did you mean post?").status, 422);
    assert_eq!(
        mistake.attributes("input", "value"),
        ["al", "Ledger::psot", "acme"]
    );
    ask("user=al&method=Ledger::post&scope=acme/").says("acme/ is not a scope");
}

fn what_a_group_is_given_is_counted(store: &Store) {
    fill(store);
    store.sis("add-role frozen");
    store.sis("deny frozen Ledger::total");
    store.sis("assign --group viewer frozen");
    store.sis("assign --group frozen staff");
    assert_eq!(store.json("can vi Ledger::total")["allowed"], false);
    assert_eq!(
        store.json("table viewer")["Ledger::total"]["viewer"],
        "deny"
    );

    let console = store.console();
    let expected = [
        "post update | –Not granted by scope",
        "total read | ✕Inherited denial",
    ];
    assert_eq!(console.get("/?q=viewer").rows()[1..3], expected);
    let cell = console.get("/right?role=viewer&method=Ledger::total");
    cell.says("viewer is denied Ledger::total")
        .says("Everyone with it also has frozen everywhere, and that role is denied it.");
    let cell = console.get("/right?role=staff&method=Ledger::post");
    cell.says("though a scope may differ")
        .says("also has trainee in acme/web, and that role is granted it.");
    let role = console.get("/role?name=staff");
    role.says("trainee in acme/web · given to it as a group");
    role.follow("Remove trainee from staff").confirm();

    store.sis("assign --group staff frozen --scope acme");
    store.sis("assign bo trainee --scope acme/web");
    store.sis("unassign --group viewer frozen");
    store.sis("assign --group viewer staff --scope acme/web");
    let chain = [
        "bo has the role trainee in acme/web.",
        "trainee inherits from clerk.",
        "clerk inherits from viewer.",
        "Everyone with viewer also has staff in acme/web.",
        "Everyone with staff also has frozen in acme.",
    ];
    let answer = console.get("/ask?user=bo&method=Ledger::total&scope=acme/web");
    assert_eq!(answer.texts(".chain li")[..5], chain);
}

#[test]
fn a_refusal_gives_its_true_reason() {
    let store = Store::file();
    fill(&store);
    let edit = Edit::by("admin").grant("team: ops", "Ledger::post");
    let edit = edit.assign_until(&Scope::ROOT, "old", "team: ops", UNIX_EPOCH);
    store.editor().apply(&edit).unwrap();
    let console = store.console();
    for (user, reason) in [
        ("old", "Their role team: ops ended at 1970"),
        ("sam", "Their roles hold only in scopes"),
        ("nobody", "They have no role in the policy"),
    ] {
        console
            .get(&format!("/ask?user={user}&method=Ledger::post"))
            .says(reason);
    }
}

#[test]
fn only_the_scopes_inside_one_are_found_from_it() {
    let store = Store::file();
    fill(&store);
    store.sis("assign bo viewer --scope big-acme/web");
    store.sis("assign bo viewer --scope old/acme/web");
    let console = store.console();
    let inside = console
        .get("/scope?path=acme")
        .follow("Find scopes inside it");
    assert_eq!(inside.texts(".names li"), ["acme/web"]);
}

#[test]
fn a_method_with_a_condition_is_marked_wherever_it_is_allowed() {
    let store = Store::file();
    fill(&store);
    let console = store.console();
    let is_marked = |address| console.get(address).texts("main")[0].contains("condition");
    let pages = [
        "/",
        "/user?name=al",
        "/right?role=clerk&method=Ledger::post",
        "/ask?user=al&method=Ledger::post",
        "/ask?method=Ledger::post",
    ];
    assert_eq!(pages.map(is_marked), [false; 5]);
    store.publish_a_condition();
    assert_eq!(pages.map(is_marked), [true; 5]);
    assert!(!is_marked("/ask?user=al&method=Ledger::total") && !is_marked("/user?name=vi"));
}

fn the_history_is_newest_first_and_searched(store: &Store) {
    store.office();
    store.sis("assign bo viewer --author Maria");
    let console = store.console();
    let rows = console.get("/history").rows();
    assert!(
        rows.len() == 2 && rows[0].contains("| Maria | assign bo viewer"),
        "{rows:?}"
    );
    assert_eq!(console.get("/history?q=maria").rows(), rows[..1]);
}

#[test]
fn lists_are_searched_and_paged() {
    let store = Store::sqlite();
    store.office();
    store.add_users(130);
    let console = store.console();
    let first = console.get("/users?q=USER");
    let second = first.says("1–60 of 130 users").follow("Next");
    let third = second.follow("Next");
    assert!(
        third
            .says("121–130 of 130 users")
            .all("[rel=next]")
            .is_empty()
    );
    let mut expected: Vec<_> = (0..130).map(|n| format!("user{n}")).collect();
    expected.sort();
    assert_eq!(
        [first, second, third]
            .map(|page| page.texts(".names li"))
            .concat(),
        expected
    );

    for (page, shown) in [
        ("4", "121–130"),
        ("18446744073709551615", "121–130"),
        ("0", "1–60"),
        ("x", "1–60"),
    ] {
        console
            .get(&format!("/users?q=user&page={page}"))
            .says(shown);
    }
    console
        .get("/users?q=zz")
        .says("No users match “zz”")
        .follow("Show all")
        .says("132 users");

    let review = console.get("/review-deny?role=viewer&rule=Ledger::total&page=99");
    review
        .says("132 users lose access")
        .says("126–132 of 132 effects");
    let earlier = review.follow("Previous");
    assert_eq!(
        earlier
            .says("101–125 of 132 effects")
            .texts("tbody th a")
            .len(),
        25
    );
    earlier.confirm();
}

#[test]
fn every_page_of_an_empty_policy_can_be_shown() {
    let store = Store::file();
    fs::write(&store.address, "[roles]").unwrap();
    let console = store.console();
    for words in [
        "No program has used this policy yet",
        "There are no roles yet",
    ] {
        console.get("/").says(words);
        for (address, page) in console.crawl() {
            assert_eq!(page.status, 200, "{address}");
        }
        store.open();
    }
}

#[test]
fn a_mistake_in_the_file_is_shown_and_an_import_mends_it() {
    let store = Store::file();
    store.office();
    let console = store.console();
    console.get("/problems").says("No problems found");
    fs::write(
        &store.address,
        OFFICE.replace("al = [\"clerk", "al = [\"clrek"),
    )
    .unwrap();
    let grid = console.get("/");
    assert_eq!(grid.says("The policy has a mistake in it").status, 409);
    let problems = grid.follow("See the problems");
    problems.says("Line 10: unknown role clrek; did you mean clerk?");
    let form = problems.follow("Import a corrected policy");
    console
        .upload(form.action(), ("", b""), OFFICE)
        .confirm()
        .says("Who may do what");
}

#[test]
fn it_says_when_the_database_is_down_and_recovers() {
    let Some(store) = Store::postgres() else {
        return;
    };
    store.office();
    let (console, server) = (store.console(), store.server.as_ref().unwrap());
    let form = console.get("/edit-assign");
    server.stop();
    assert_eq!(console.get("/").says("cannot be reached").status, 503);
    let refused = form.send(&[("user", "bo"), ("role", "clerk")]);
    assert_eq!(refused.says("Nothing was changed").status, 503);
    assert!(server.start(""));
    refused.send(&[]).confirm().says("User bo");
}
