//! Roles that end, and denials of a permission, in a policy's text.

use std::thread::sleep;
use std::time::{Duration, SystemTime};

use chrono::{DateTime, Utc};
use sis::Guard;
use sis::security::Scope;
use sis_tests::model::{LedgerProxy, ledger_access};

use crate::policy;

const ROLES: &str = "roles.viewer.permissions = ['Ledger.read']
roles.clerk = { inherits = ['viewer'], permissions = ['Ledger.update'] }
roles.frozen.deny = ['Ledger.update']
roles.staff = {}
";

#[test]
fn a_denied_permission_refuses_every_method_that_needs_it() {
    let policy = policy(&format!("{ROLES}users.al = ['clerk', 'frozen']")).unwrap();
    assert_eq!(ledger_access(&policy.session("al")), "total");
    let void = sis::method!(LedgerProxy::INTERFACE, void);
    assert_eq!(policy.explain("al", void).rule(), Some("Ledger.update"));

    let error = crate::policy("roles.frozen.deny = ['Ledger.updat']").unwrap_err();
    assert!(error.to_string().ends_with("did you mean `update`?"));
}

#[test]
fn every_answer_of_an_open_session_changes_when_a_role_ends() {
    let end = SystemTime::now() + Duration::from_secs(2);
    let until = DateTime::<Utc>::from(end).to_rfc3339();
    let policy = policy(&format!(
        "{ROLES}
        users.al = ['viewer', {{ role = 'clerk', until = {until} }}]
        users.bo = ['clerk', {{ role = 'frozen', until = {until} }}]
        scopes.acme.users.cy = [{{ role = 'staff', until = {until} }}]
        scopes.'acme/web'.groups.staff = ['clerk']"
    ))
    .unwrap();
    let [al, bo, cy] = ["al", "bo", "cy"].map(|user| policy.session(user));
    let post = sis::method!(LedgerProxy::INTERFACE, post);
    let web = Scope::new(["acme", "web"]);
    let answers = || {
        [
            al.check(post).is_ok(),
            al.clone().check(post).is_ok(),
            al.has_role(&Scope::ROOT, "clerk"),
            al.explain(post).until() == Some(end),
            bo.check(post).is_err(),
            cy.check_in(post, &web).is_ok(),
            cy.reach(post).contains(&web),
            cy.within(&web).explain(post).is_allowed(),
        ]
    };
    assert_eq!(answers(), [true; 8]);
    sleep(end.duration_since(SystemTime::now()).unwrap());
    assert_eq!(answers(), [false; 8]);
    assert_eq!(ledger_access(&al), "total");
}

#[test]
fn an_explanation_gives_the_end_in_utc_however_it_was_written() {
    let total = sis::method!(LedgerProxy::INTERFACE, total);
    let explained = |entry: &str| {
        let policy = policy(&format!("{ROLES}users.al = [{entry}]")).unwrap();
        policy.explain("al", total).to_string()
    };
    for entry in [
        "{ role = 'clerk', until = 2999-01-31T18:00:00Z }",
        "{until=2999-01-31 19:30:00+01:30,role='clerk'}",
        "{ 'role' = \"clerk\", until = 2999-01-31t18:00z }",
        "{ role = 'clerk', until = '2999-01-31T18:00:00.000Z' }",
    ] {
        let line = explained(entry);
        let end = "; they hold clerk until 2999-01-31T18:00:00Z";
        assert!(line.ends_with(end), "{entry}: {line}");
    }
    assert_eq!(
        explained("{ role = 'clerk', until = 2020-01-31T18:00:00Z }"),
        "al may not call Ledger::total: their role clerk ended at 2020-01-31T18:00:00Z"
    );
}

#[test]
fn a_mistake_in_an_end_names_its_line_and_the_fix() {
    let form = "write a role that ends as";
    for (line, fix) in [
        (
            "users.al = [{ role = 'clerk', until = 2999-01-31T18:00:00 }]",
            "has no offset",
        ),
        (
            "users.al = [{ role = 'clerk', until = 2999-01-31 }]",
            "not a date with a time",
        ),
        (
            "users.al = [{ role = 'clerk', until = 2999-02-30T18:00:00Z }]",
            "not a date",
        ),
        (
            "users.al = [{ role = 'clerk', until = 'tomorrow at 18:0é' }]",
            "not a date",
        ),
        ("users.al = [{ role = 'clerk', until = '' }]", "not a date"),
        ("users.al = [{ role = 'clerk', until = 5 }]", "not a date"),
        (
            "users.al = [{ role = 'clerk', until = 1969-01-31T18:00:00Z }]",
            "1970 and 9999",
        ),
        (
            "users.al = [{ role = 'clerk', untl = END }]",
            "did you mean `until`?",
        ),
        (
            "users.al = [{ role = 'clerc', until = END }]",
            "did you mean `clerk`?",
        ),
        (
            "users.al = [{ role = 'clerk', until = END, until = END }]",
            "given twice",
        ),
        (
            "users.al = ['clerk', { role = 'clerk', until = END }]",
            "different ends",
        ),
        ("users.al = [{ role = 'clerk' }]", form),
        ("users.al = [{ until = END }]", form),
        ("users.al = [{ role = ['clerk'], until = END }]", form),
        ("users.al = [{ role = 5, until = END }]", form),
        (
            "users.al = [{ role = { role = 'clerk' }, until = END }]",
            form,
        ),
        ("users.al = [{ a.role = 'clerk', until = END }]", form),
        ("users.al = { role = 'clerk', until = END }", "takes a list"),
        (
            "scopes.a.groups.staff = [{ role = 'clerk', until = END }]",
            "given to a user can end",
        ),
        (
            "roles.x.inherits = [{ role = 'clerk', until = END }]",
            "takes a list of strings",
        ),
    ] {
        let line = line.replace("END", "2999-01-31T18:00:00Z");
        let error = policy(&format!("{ROLES}{line}\n")).unwrap_err().to_string();
        assert!(
            error.starts_with("line 5: ") && error.contains(fix),
            "{line}: {error}"
        );
    }
}
