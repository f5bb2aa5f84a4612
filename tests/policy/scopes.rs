use std::fmt::Write;

use sis::policy::Policy;
use sis::security::Scope;
use sis::{Guard, Method};
use sis_tests::model::{LedgerProxy, ledger_access};

use crate::policy;

const FIRMS: &str = r#"
    roles.viewer.permissions = ["Ledger.read"]
    roles.clerk = { inherits = ["viewer"], permissions = ["Ledger.update"] }
    roles.frozen.deny = ["Ledger::post"]
    roles.accounts = {}

    [users]
    carol = ["accounts"]

    [scopes.acme.users]
    alice = ["clerk"]

    [scopes."acme/north".groups]
    accounts = ["clerk"]

    [scopes."acme/north/2019".groups]
    clerk = ["frozen"]
"#;

fn firms() -> Policy {
    policy(FIRMS).unwrap()
}

fn at(path: &str) -> Scope {
    path.parse().unwrap()
}

fn post() -> &'static Method {
    LedgerProxy::INTERFACE.method("post").unwrap()
}

fn refusal(guard: &impl Guard, scope: &Scope) -> &'static str {
    guard.check_in(post(), scope).unwrap_err().reason()
}

#[test]
fn a_role_holds_at_its_scope_and_below_and_a_group_passes_one_on() {
    for (user, path, access) in [
        ("alice", "/", ""),
        ("alice", "acme", "post void total"),
        ("alice", "acme/south/1", "post void total"),
        ("alice", "acme/north/2019/1", "void total"),
        ("alice", "acme%2Fsouth", ""),
        ("alice", "acme2", ""),
        ("alice", "%/acme", ""),
        ("carol", "acme", ""),
        ("carol", "acme/north", "post void total"),
        ("carol", "acme/north/2019", "void total"),
    ] {
        let session = firms().session(user).within(&at(path));
        assert_eq!(ledger_access(&session), access, "{user} at {path}");
    }
}

#[test]
fn a_session_with_roles_ignores_users_but_not_groups() {
    let session = firms().session_with_roles("alice", ["accounts"]);
    assert_eq!(session.reach(post()).granted(), [at("acme/north")]);
}

#[test]
fn within_only_narrows() {
    let south = firms().session("alice").within(&at("acme/south"));
    let outside = "the call is outside the session's scope";
    assert_eq!(refusal(&south, &at("acme")), outside);
    assert_eq!(refusal(&south.within(&Scope::ROOT), &at("acme")), outside);
    let widened = south.with_roles(&Scope::ROOT, ["clerk"]);
    assert_eq!(refusal(&widened, &at("globex")), outside);
    assert!(!widened.has_role(&at("globex"), "clerk"));

    let nowhere = south.within(&at("acme/north"));
    assert_eq!(nowhere.check(post()).unwrap_err().reason(), outside);
    assert_eq!(refusal(&nowhere, &at("acme/south")), outside);
    assert_eq!(nowhere.reach(post()).granted(), []);
}

#[test]
fn an_open_method_reaches_everywhere() {
    let title = LedgerProxy::INTERFACE.method("title").unwrap();
    let session = firms().session("nobody").within(&at("acme"));
    assert!(session.reach(title).covers(&Scope::ROOT));
    assert!(session.check_in(title, &at("globex")).is_ok());
}

#[test]
fn a_scoped_method_asked_about_without_its_scope_must_be_allowed_throughout() {
    #[sis::secured(name = "Ledger", update = [post], read = [total])]
    #[expect(dead_code, reason = "only its interface is used")]
    trait Scoped {
        #[secured(scope = firm)]
        fn post(&self, firm: &str) -> Result<(), sis::PermissionError>;
        #[secured(scope = ())]
        fn total(&self) -> Result<(), sis::PermissionError>;
    }
    impl Scoped for () {
        fn post(&self, _: &str) -> Result<(), sis::PermissionError> {
            Ok(())
        }
        fn total(&self) -> Result<(), sis::PermissionError> {
            Ok(())
        }
    }
    let post = ScopedProxy::INTERFACE.method("post").unwrap();
    let alice = Policy::from_toml(FIRMS, &[ScopedProxy::INTERFACE])
        .unwrap()
        .session("alice");
    for (path, expected) in [("/", false), ("acme", false), ("acme/south", true)] {
        let session = alice.within(&at(path));
        assert_eq!([0, 1].map(|_| session.check(post).is_ok()), [expected; 2]);
    }
    let acme = alice.within(&at("acme"));
    assert_eq!(acme.check(post).unwrap_err().reason(), "a role denies it");
    let ledger = ScopedProxy::new((), acme);
    assert!(ledger.post("acme").is_ok());
    assert!(ledger.total().is_err(), "the root is outside the session");
}

#[test]
fn explain_names_the_scope_and_the_group() {
    for (user, path, expected) in [
        (
            "alice",
            "acme/1",
            r#"alice may call Ledger::post at acme/1: role clerk has permissions = ["Ledger.update"] (given at acme)"#,
        ),
        (
            "carol",
            "acme/north/2019",
            r#"carol may not call Ledger::post at acme/north/2019: role accounts -> clerk -> frozen has deny = ["Ledger::post"] (given to group clerk at acme/north/2019)"#,
        ),
        (
            "alice",
            "a\nb",
            r"alice may not call Ledger::post at a\nb: they have no role there",
        ),
    ] {
        let explanation = firms().session(user).within(&at(path)).explain(post());
        assert_eq!(explanation.to_string(), expected);
    }
}

#[test]
fn a_call_past_the_limits_is_refused() {
    let (alice, acme) = (firms().session("alice"), at("acme"));
    let deep = |segments: usize| acme.join(Scope::new(vec![1; segments - 1]));
    let long = |bytes: usize| acme.join("x".repeat(bytes - "acme/".len()));
    let escaped = |bytes: usize| acme.join(("/%".repeat(100), "", "x".repeat(bytes - 608)));
    let title = LedgerProxy::INTERFACE.method("title").unwrap();
    for scope in [deep(64), long(1024), escaped(1024)] {
        assert!(alice.check_in(post(), &scope).is_ok());
        assert!(alice.reach(post()).contains(&scope));
        policy(&format!("[scopes.'{}']", scope.path())).unwrap();
    }
    for scope in [deep(65), deep(100_000), long(1025), escaped(1025)] {
        let reach = alice.reach(post());
        assert!(!reach.contains(&scope) && !reach.covers(&scope));
        let guest = firms().session("guest").with_roles(&scope, ["clerk"]);
        assert_eq!(guest.reach(post()).granted(), []);
        assert!(guest.check_in(title, &scope).is_ok() && guest.reach(title).contains(&scope));
        assert!(refusal(&alice, &scope).ends_with("than the limit"));
        assert!(!alice.has_role(&scope, "clerk"));
        assert!(alice.within(&scope).check(post()).is_err());
    }
}

#[test]
fn one_holder_may_have_thousands_of_scopes_and_hundreds_of_groups() {
    let mut text = "roles.clerk.allow = ['Ledger::post']\nroles.g200 = {}\n".to_owned();
    for number in 0..2000 {
        writeln!(text, "scopes.'docs/{number}'.users.al = ['g0']").unwrap();
    }
    for group in 0..200 {
        let next = group + 1;
        writeln!(text, "roles.g{group} = {{}}").unwrap();
        writeln!(text, "scopes.'docs/7'.groups.g{group} = ['g{next}', 'g0']").unwrap();
    }
    let policy = policy(&(text + "scopes.docs.groups.g200 = ['clerk']")).unwrap();
    let al = policy.session("al");
    assert!((0..2001).all(|n| al.has_role(&at("docs").join(n), "g0") == (n < 2000)));
    assert!(al.check_in(post(), &at("docs/7")).is_ok());
    assert_eq!(al.reach(post()).granted(), [at("docs/7")]);
}

#[test]
fn a_mistake_in_a_scope_names_its_line_and_the_fix() {
    let too_deep = format!("[scopes.'{}a']", "a/".repeat(64));
    let too_long = format!("[scopes.{}]", "a".repeat(1025));
    for (mistake, fix) in [
        (
            "al = ['clerc']",
            "unknown role `clerc`; did you mean `clerk`?",
        ),
        ("alice = []", "the user `alice` is listed twice"),
        ("'' = []", "empty name"),
        ("al = 'clerk'", "`al` takes a list of strings"),
        ("[scopes.'a%2fb'.users]", "`users` is given twice"),
        ("[scopes.b]\tgroups.x = []", "not valid TOML"),
        (
            "[scopes.b]\ngroups.clerc = ['clerk']",
            "unknown group `clerc`; did you mean `clerk`?",
        ),
        ("[scopes.b.user]", "did you mean `users`?"),
        (
            "[scopes.b]\nal = ['clerk']",
            "a scope has `users`, `groups` and `roles`",
        ),
        ("[scopes]\nb = []", "`b` is a table, as in `[scopes."),
        ("[scopes.'a//b'.users]", "`a//b` is not a scope"),
        ("[scopes.'/a']", "`/a` is not a scope"),
        ("[scopes.''.users]", "the root is written `/`"),
        ("[scopes.'100%'.users]", "write `%` as `%25`"),
        ("[scopes.acme/web.users]", "has `/` in quotes"),
        (
            "[scopes.acme.com.users]",
            "if the path is `acme.com`, put it in quotes",
        ),
        (&too_deep, "limit of 64 segments"),
        (&too_long, "limit of 1024 bytes"),
    ] {
        let text = format!("[roles.clerk]\n[scopes.'a%2Fb'.users]\nalice = []\n{mistake}");
        let error = policy(&text).unwrap_err();
        assert_eq!(error.line(), Some(text.lines().count()), "{error}");
        assert!(error.to_string().contains(fix), "{mistake}: {error}");
    }
}

#[test]
fn a_name_that_needs_quotes_is_told_so() {
    for (mistake, fix) in [
        (
            "[roles.hr.admin]",
            "if the role is `hr.admin`, put it in quotes",
        ),
        ("[roles.hr.admin.eu]", "has dots in quotes"),
        ("[roles]\nhr.admin.allow = []", "has dots in quotes"),
        ("bob@example.com = []", "has `@` in quotes"),
        ("bob.smith@example.com = []", "has `@` in quotes"),
        ("zoë = []", "has `ë` in quotes"),
        ("[roles.élève]", "has `é` in quotes"),
        ("Mary Ann = []", "has a space in quotes"),
        (r"CORP\tom = []", "in single quotes"),
    ] {
        let text = format!("[users]\n{mistake}");
        let error = policy(&text).unwrap_err();
        assert_eq!(error.line(), Some(text.lines().count()), "{error}");
        assert!(error.to_string().contains(fix), "{mistake}: {error}");
    }
}

#[test]
fn a_line_that_quotes_would_not_mend_is_not_told_to_use_them() {
    for text in ["```toml\n[users]", "[users]\nal: ['clerk']"] {
        let error = policy(text).unwrap_err().to_string();
        assert!(error.contains("not valid TOML") && !error.contains("in quotes"));
    }
}
