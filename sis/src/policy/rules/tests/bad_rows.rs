use super::{answered, catalog, ledger, row};
use crate::policy::rules::{Added, Answer, Caller, Compiled, Severity};
use crate::security::Scope;

const OFFICE: &str = "role|clerk permissions|clerk|Ledger.update role|viewer \
    allow|viewer|Ledger::total role|suspended deny|suspended|Ledger::post \
    user|al member|al|clerk user|vi member|vi|viewer";

fn office_with(rows: &str) -> Compiled {
    let rows = OFFICE.split(' ').chain(rows.split(' '));
    Compiled::from_rows(&ledger(), rows.map(row))
}

/// What the user may call at the root.
fn allowed(policy: &Compiled, user: &str) -> String {
    answered(policy, user, "/", Answer::Allowed)
}

#[test]
fn a_bad_row_grants_nothing_and_refuses_what_it_may_have_been_meant_to_deny() {
    for (rows, left_to_al, message) in [
        (
            "alow|clerk|Ledger::total",
            "post void",
            "unknown kind `alow`",
        ),
        ("dney|clerk|Ledger::void", "post", "unknown kind"),
        ("dney|clerk|Other::void", "post void", "unknown kind"),
        ("dney|clerk|void", "", "unknown kind"),
        ("membr|al|suspended", "void", "unknown kind"),
        ("membr|al|viewer", "post void", "unknown kind"),
        ("user|al|suspended", "void", "takes no object"),
        ("deny|clerk|void", "", "not of the form"),
        ("member|al|viewer|acme|soon", "post void", "not a date"),
        (
            "member|al|suspended|acme|2020-01-01T00:00:00",
            "void",
            "no offset",
        ),
        (
            "group|clerk|viewer|/|2999-01-01T00:00:00Z",
            "post void",
            "takes no end",
        ),
        (
            "deny|clerk|Ledger::void|/|2020-01-01T00:00:00Z",
            "post",
            "takes no end",
        ),
        ("deny|clerk|Ledger::void|acme", "post", "takes no scope"),
        (
            "deny|clerck|Ledger::void",
            "post void",
            "did you mean `clerk`?",
        ),
        ("deny|stranger|Ledger::void", "post void", "unknown role"),
        ("allow|clerk|total", "post void", "not of the form"),
        (
            "allow|clerk|Ledger::total|acme",
            "post void",
            "takes no scope",
        ),
        ("allow|x|Ledger::total member|al|x", "", "unknown role"),
        ("deny|x|Ledger::void member|al|x", "", "unknown role"),
        ("member|al|viewr", "", "unknown role `viewr`"),
        ("member|al|ghost|acme/web", "post void", "unknown role"),
        ("group|clerk|ghost|acme", "", "unknown role"),
        ("inherits|clerk|Suspended", "", "unknown role"),
        ("inherits|clerk|clerk", "post void", "cycle: clerk -> clerk"),
        ("member|al|viewer|acme/", "post void", "is not a scope"),
        ("member|al|suspended|acme//x", "void", "is not a scope"),
        ("member|al|viewer|a%2fb", "post void", "as `a%2Fb`"),
        ("group|clerck|suspended", "post void", "unknown group"),
        ("group|clerck|viewer", "post void", "unknown group"),
        ("member||clerk", "post void", "empty name"),
    ] {
        let policy = office_with(rows);
        let left = ["al", "vi", ""].map(|user| answered(&policy, user, "acme", Answer::Allowed));
        assert_eq!(left, [left_to_al, "total", ""], "{rows}");
        for bad in rows.split(' ') {
            let flaw = policy.flaw(row(bad)).unwrap();
            assert!(flaw.severity == Severity::BadRow, "{bad}");
            assert!(flaw.message.contains(message), "{bad}: {}", flaw.message);
        }
        for good in OFFICE.split(' ') {
            assert!(policy.flaw(row(good)).is_none(), "{good}");
        }

        let mended = policy.changed(rows.split(' ').map(row), []);
        assert!(mended.is_sound(), "{rows}");
        let restored = answered(&mended, "al", "acme", Answer::Allowed);
        assert_eq!(restored, "post void");
    }
}

#[test]
fn an_unknown_role_is_named_and_holds_up_no_token() {
    let policy = office_with("member|al|ghost");
    let explanation = policy.explain("al", "Ledger::void", &Scope::ROOT);
    assert_eq!(
        explanation.ok().unwrap().reason(),
        "the policy lacks their role ghost, which might be a suspension"
    );
    let token = ["ghost", "clerk"].map(|role| Added::one(role, &Scope::ROOT));
    let standing = policy.standing(Caller::holding(token.as_flattened()), &Scope::ROOT);
    assert_eq!(policy.allowed_with(&standing, &Scope::ROOT).len(), 2);
}

#[test]
fn only_denials_go_round_a_cycle() {
    let policy =
        office_with("inherits|clerk|viewer inherits|viewer|clerk deny|viewer|Ledger::void");
    assert_eq!(allowed(&policy, "al"), "post");
    assert_eq!(allowed(&policy, "vi"), "total");
    let explanation = policy.explain("al", "Ledger::void", &Scope::ROOT);
    assert_eq!(
        explanation.ok().unwrap().to_string(),
        "al may not call Ledger::void: role clerk -> viewer has deny = [\"Ledger::void\"]; a bad \
         row in the policy may have been meant to deny it"
    );
}

#[test]
fn a_member_without_a_user_row_keeps_only_denials_at_the_root() {
    let policy = office_with("member|bo|viewer member|bo|suspended member|bo|clerk|acme");
    assert_eq!(answered(&policy, "bo", "acme", Answer::Allowed), "void");
    assert!(policy.flaw(row("member|bo|viewer")).is_some());
    assert!(policy.flaw(row("member|bo|clerk|acme")).is_none());
}

#[test]
fn a_denial_follows_its_method_to_those_never_published_beside_it() {
    let editions = ["post total void", "amend post void", "post purge"];
    let renamed = catalog(&["amend", "cancel", "post", "purge"])
        .remembering(editions.map(|methods| ("Ledger", methods)));
    let under = |denial| office_with(denial).with_catalog(&renamed);

    let denial = "deny|clerk|Ledger::void";
    let policy = under(denial);
    assert_eq!(allowed(&policy, "al"), "amend post");
    let denied = answered(&policy, "al", "/", Answer::DeniedByOldName);
    assert_eq!(denied, "cancel purge");
    let flaw = policy.flaw(row(denial)).unwrap();
    assert!(flaw.message.contains("renamed"));

    let early = "deny|clerk|Ledger::unborn";
    let policy = under(early);
    assert_eq!(allowed(&policy, "al"), "amend cancel post purge");
    assert!(policy.flaw(row(early)).unwrap().severity == Severity::UnknownMethod);
}

#[test]
fn a_denied_permission_that_is_a_methods_name_refuses_that_method() {
    let policy = office_with("deny|clerk|Ledger.void");
    assert_eq!(allowed(&policy, "al"), "post");
    assert!(policy.flaw(row("deny|clerk|Ledger.void")).is_some());
}

#[test]
fn a_wildcard_denial_follows_a_permission_that_is_renamed() {
    let renamed = ledger().remembering([("Ledger", ".view .update")]);
    let policy = office_with("deny|viewer|*.view").with_catalog(&renamed);
    let denied = answered(&policy, "vi", "/", Answer::DeniedByOldName);
    assert_eq!(denied, "total");
}
