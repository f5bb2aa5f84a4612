use std::fmt::Write;

use sis::policy::Policy;
use sis_tests::model::{LedgerProxy, ledger_access};

use crate::policy;

fn error(text: &str) -> String {
    policy(text).unwrap_err().to_string()
}

#[test]
fn a_mistake_names_its_line_and_the_fix() {
    for (mistake, fix) in [
        (
            "dney = ['Ledger::post']",
            "unknown key `dney`; did you mean `deny`?",
        ),
        ("[user]", "unknown key `user`; did you mean `users`?"),
        (
            "deny = ['Ledgr::post']",
            "unknown interface `Ledgr`; did you mean `Ledger`?",
        ),
        (
            "deny = ['Ledger::psot']",
            "`Ledger` has no method `psot`; did you mean `post`?",
        ),
        ("deny = ['Ledger::post ']", "did you mean `post`?"),
        (
            "permissions = ['hr.Staff.pai']",
            "permission `pai`; did you mean `pay`?",
        ),
        (
            "inherits = ['clerc']",
            "unknown role `clerc`; did you mean `clerk`?",
        ),
        ("deny = ['Ledger::title']", "`Ledger::title` is open"),
        ("allow = ['Ledger::title']", "`Ledger::title` is open"),
        ("deny = ['update']", "not of the form `Interface::method`"),
        (
            "permissions = ['Ledger::post']",
            "a method goes under `allow`",
        ),
        ("inherits = ['clerk']", "inheritance cycle: clerk -> clerk"),
        ("deny = 'Ledger::post'", "`deny` takes a list of strings"),
        ("deny = [1]", "`deny` takes a list of strings"),
        (
            "deny = [['Ledger::post']]",
            "`deny` takes a list of strings",
        ),
        ("[roles.clerk]", "`clerk` is given twice"),
        ("[[roles.viewer]]", "single brackets"),
        ("[roles.'']", "empty name"),
        ("[users.alice]", "`alice` takes a list of strings"),
        ("deny = ['Ledger::post", "not valid TOML"),
        ("deny ['Ledger::post']", "not valid TOML"),
        (
            "deny = [\"\\u001b[2J::x\"]",
            r"unknown interface `\u{1b}[2J`",
        ),
    ] {
        let error = error(&format!("# A comment\n[roles.clerk]\n{mistake}\n"));
        assert!(
            error.starts_with("line 3: ") && error.contains(fix),
            "{mistake}: {error}"
        );
    }
}

#[test]
fn mistakes_among_users_and_across_lines() {
    for (text, expected) in [
        (
            "[roles.clerk]\n[users]\nal = [\n'clerk',\n'Clerk']",
            "line 5: unknown role `Clerk`; did you mean `clerk`?",
        ),
        (
            "[users]\nal = []\nal = []",
            "line 3: the user `al` is listed twice; merge the two lists",
        ),
        (
            "[users]\nal.smith = []",
            "line 2: too many keys follow `al`; put a name that has dots in quotes",
        ),
        (
            "[roles.a]\ndeny = []\ndeny = []",
            "line 3: `deny` is given twice; merge the two",
        ),
        (
            "roles.a.inherits = ['b']\nroles.b.inherits = ['c']\nroles.c.inherits = ['b']",
            "line 3: inheritance cycle: b -> c -> b; remove one of its links",
        ),
    ] {
        assert_eq!(error(text), expected);
    }
}

#[test]
fn two_interfaces_of_one_name() {
    #[sis::secured(name = "Ledger")]
    trait Other {}
    fn implemented(_: impl Other) {}
    impl Other for () {}
    implemented(());
    let error =
        Policy::from_toml("", &[LedgerProxy::INTERFACE, OtherProxy::INTERFACE]).unwrap_err();
    assert!(
        error
            .to_string()
            .starts_with("two interfaces are named `Ledger`")
    );
}

#[test]
fn inheritance_has_a_greatest_depth_in_either_order() {
    let chain = |links: &mut dyn Iterator<Item = usize>| {
        let mut text = "users.al = ['r127']\nroles.r0.allow = ['Ledger::post']\n".to_owned();
        for role in links {
            writeln!(text, "roles.r{role}.inherits = ['r{}']", role - 1).unwrap();
        }
        text
    };
    for text in [chain(&mut (1..128)), chain(&mut (1..128).rev())] {
        assert_eq!(ledger_access(&policy(&text).unwrap().session("al")), "post");
    }
    for text in [
        chain(&mut (1..129)),
        chain(&mut (1..129).rev()),
        chain(&mut (1..20_000).rev()),
    ] {
        assert!(error(&text).contains("deeper than the limit of 128 roles"));
    }
}

#[test]
fn sizes_have_limits() {
    assert!(error(&" ".repeat((64 << 20) + 1)).contains("limit of 64 MiB"));
    assert!(error(&format!("users.{} = []", "x".repeat(513))).contains("limit of 512 bytes"));
    assert!(
        error(&format!("users.al = {}", "[".repeat(4_000_001))).contains("limit of 4000000 tokens")
    );
}

#[test]
fn deep_nesting_is_an_error_and_not_a_stack_overflow() {
    for (start, nest) in [
        ("users.al = ", "["),
        ("users = ", "{"),
        ("roles = ", "{a="),
        ("roles = ", "{="),
        ("", "a."),
    ] {
        assert!(
            policy(&format!("{start}{}", nest.repeat(100_000))).is_err(),
            "{nest}"
        );
    }
}
