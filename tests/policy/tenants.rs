//! Tenants' roles in a file, wildcards, and sessions that are limited.

use sis::policy::{Policy, Session, TenantRole};
use sis::security::Scope;
use sis::{PermissionError, secured};
use sis_tests::model::{LedgerProxy, ledger_access};

#[secured(name = "Notes", read = [show], write = [save])]
#[expect(dead_code, reason = "only its interface is used")]
trait Notes {
    fn show(&self) -> Result<(), PermissionError>;
    fn save(&self) -> Result<(), PermissionError>;
}

fn load(text: &str) -> Result<Policy, sis::policy::Error> {
    Policy::from_toml(text, &[LedgerProxy::INTERFACE, NotesProxy::INTERFACE])
}

fn access(session: &Session) -> String {
    let notes = NotesProxy::INTERFACE
        .allowed(session)
        .map(sis::security::Method::name);
    format!(
        "{}; {}",
        ledger_access(session),
        notes.collect::<Vec<_>>().join(" ")
    )
}

#[test]
fn a_name_has_one_spelling() {
    let role = TenantRole::new(&Scope::new(["a/b", "c"]), "50% / x");
    assert_eq!(
        (role.as_ref(), role.name()),
        ("/a%2Fb/c/50%25 %2F x", "50% / x")
    );
    assert_eq!(TenantRole::from_name(role.as_ref()), Some(role));
    for name in [
        "admin",
        "acme/x",
        "/x",
        "//x",
        "///x",
        "/acme/",
        "/acme/a%2fb",
        "/acme/50%",
    ] {
        assert_eq!(TenantRole::from_name(name), None, "{name}");
    }
}

#[test]
fn a_tenants_role_holds_only_in_its_scope() {
    let (acme, web) = (Scope::new(["acme"]), Scope::new(["acme", "web"]));
    for definition in [
        "[scopes.acme.roles.triager]\npermissions = ['Ledger.read']\nallow = ['Notes::save']",
        "[scopes.acme.roles]\ntriager.permissions = ['Ledger.read']\ntriager.allow = ['Notes::save']",
        "[scopes.acme]\nroles = { triager = { permissions = ['Ledger.read', 'Notes.write'] } }",
    ] {
        let policy = load(&format!(
            "scopes.'acme/web'.users.tess = ['/acme/triager']\n{definition}"
        ))
        .unwrap();
        assert_eq!(access(&policy.session("tess").within(&web)), "total; save");
        assert_eq!(access(&policy.session("tess").within(&acme)), "; ");
        let from_a_token = |scope| policy.session("bo").with_roles(scope, ["/acme/triager"]);
        assert_eq!(access(&from_a_token(&acme).within(&web)), "total; save");
        assert_eq!(access(&from_a_token(&Scope::ROOT).within(&web)), "; ");
    }
}

#[test]
fn a_mistake_in_a_tenants_role_is_named_with_its_line() {
    let many: Vec<_> = (0..200)
        .map(|number| format!("[scopes.acme.roles.r{number}]"))
        .collect();
    for (text, line, words) in [
        ("deny = ['Ledger::void']", 2, "`triager` cannot have `deny`"),
        ("inherits = ['x']", 2, "`triager` cannot have `inherits`"),
        ("alow = []", 2, "did you mean `allow`?"),
        ("allow = ['*']", 2, "`*` is a wildcard"),
        ("permissions = ['*.read']", 2, "`*.read` is a wildcard"),
        ("allow = ['Ledger::viod']", 2, "`viod`"),
        ("allow = []\nallow = []", 3, "given twice"),
        ("[scopes.acme.roles.triager]", 2, "given twice"),
        ("[scopes.acme.roles]\nx = []", 3, "is a table"),
        ("[scopes.'/'.roles.x]", 2, "the root has no"),
        ("[roles.'/acme/triager']", 1, "an operator's role"),
        (
            "[roles.x]\ninherits = ['/acme/triager']",
            3,
            "neither inherits",
        ),
        (
            "[scopes.acme2.users]\nbo = ['/acme/triager']",
            3,
            "unknown role",
        ),
        ("[scopes.acme.users]\nbo = ['triager']", 3, "unknown role"),
        (
            &many.join("\n"),
            201,
            "`/acme/r199`, `acme` has more than the limit of 200",
        ),
    ] {
        let error = load(&format!("[scopes.acme.roles.triager]\n{text}")).unwrap_err();
        assert!(
            error.line() == Some(line) && error.to_string().contains(words),
            "{text}: {error}"
        );
    }
}

const WILD: &str = "
    roles.root.allow = ['*']
    roles.auditor.permissions = ['*.read']
    roles.suspended.deny = ['*']
    roles.blind.deny = ['*.read']";

#[test]
fn a_wildcard_covers_every_interface() {
    let policy = load(WILD).unwrap();
    let with = |roles: &[&str]| access(&policy.session_with_roles("bo", roles));
    assert_eq!(with(&["root"]), "post void total; show save");
    assert_eq!(with(&["auditor"]), "total; show");
    assert_eq!(with(&["root", "blind"]), "post void; save");
    assert_eq!(with(&["root", "suspended"]), "; ");
    for (rule, words) in [
        ("permissions = ['*.raed']", "did you mean `read`?"),
        ("deny = ['*.raed']", "did you mean `read`?"),
        ("permissions = ['*']", "not of the form"),
        ("allow = ['*::post']", "unknown interface `*`"),
    ] {
        let error = load(&format!("roles.x.{rule}")).unwrap_err();
        assert!(error.to_string().contains(words), "{rule}: {error}");
    }
}

#[test]
fn a_limit_only_narrows() {
    let policy = load(WILD).unwrap();
    let root = policy.session_with_roles("bo", ["root"]);
    assert_eq!(access(&root), "post void total; show save");
    let token = root.limited_to(["*.read", "Ledger::post", "Ledger.raed", "nonsense", ""]);
    for same in [
        token.clone(),
        token.with_roles(&Scope::ROOT, ["root"]),
        token.within(&Scope::ROOT),
        token.limited_to(["*"]),
    ] {
        assert_eq!(access(&same), "post total; show");
    }
    assert_eq!(access(&token.limited_to(["Ledger.update"])), "post; ");
    assert_eq!(access(&root.limited_to([""; 0])), "; ");
    assert_eq!(access(&policy.session("nobody").limited_to(["*"])), "; ");

    let void = sis::method!(LedgerProxy::INTERFACE, void);
    assert!(token.reach(void).granted().is_empty());
    assert_eq!(
        token.explain(void).reason(),
        "the session is limited to other methods"
    );
}
