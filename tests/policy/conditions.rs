//! What a policy says of methods with conditions, and of a role that a condition names.

use sis::policy::{Policy, Session};
use sis::security::Scope;
use sis::{PermissionError, secured};
use sis_tests::events::during;

struct Notes;

#[secured(caller = session, update = [write, delete], read = [read], open = [count])]
#[expect(dead_code, reason = "only its interface is used")]
impl Notes {
    fn write(session: &Session) -> Result<(), PermissionError> {
        Ok(())
    }
    #[secured(require = |caller| owner == caller.user())]
    fn delete(session: &Session, owner: &str) -> Result<(), PermissionError> {
        Ok(())
    }
    #[secured(ensure = |caller, owner| owner == caller.user())]
    fn read(session: &Session) -> Result<String, PermissionError> {
        Ok(String::new())
    }
    fn count() {}
}

fn policy() -> Policy {
    let text = r#"
        roles.viewer.permissions = ["Notes.read"]
        roles.editor = { inherits = ["viewer"], permissions = ["Notes.update"] }
        roles."zoë\n" = { inherits = ["editor"], deny = ["Notes::write"] }
        users.ann = ["editor"]"#;
    Policy::from_toml(text, &[Notes::INTERFACE]).unwrap()
}

#[test]
fn explain_says_when_a_yes_depends_on_a_condition() {
    let explain = |user, method| policy().explain(user, Notes::INTERFACE.method(method).unwrap());
    assert_eq!(
        explain("ann", "delete").to_string(),
        r#"ann may call Notes::delete: role editor has permissions = ["Notes.update"]; the method also has a condition, which may refuse"#
    );
    for (user, method, has_conditions, is_mentioned) in [
        ("ann", "read", true, true),
        ("ann", "write", false, false),
        ("ann", "count", false, false),
        ("bo", "delete", true, false),
    ] {
        let explanation = explain(user, method);
        assert_eq!(explanation.has_conditions(), has_conditions, "{method}");
        assert_eq!(explanation.to_string().contains("condition"), is_mentioned);
    }
}

#[test]
fn the_table_is_sorted_and_marks_conditions() {
    let expected = r"method         editor  viewer  zoë\n
Notes::count   open    open    open
Notes::delete  allow   -       allow  + condition
Notes::read    allow   allow   allow  + condition
Notes::write   allow   -       deny
";
    assert_eq!(policy().table(), expected);
    let empty = Policy::from_toml("[users]", &[]).unwrap();
    assert_eq!(empty.table(), "method\n");
}

#[test]
fn has_role_warns_once_of_a_role_that_the_policy_lacks() {
    let policy = policy();
    let events = during(|| {
        for user in ["ann", "bo", "ann"] {
            for role in ["suspended", "zoë\n", "sus\npended"] {
                assert!(!policy.session(user).has_role(&Scope::ROOT, role));
            }
        }
    });
    assert!(
        events
            .iter()
            .all(|event| event.level == tracing::Level::WARN)
    );
    let messages = events.iter().map(|event| event.field("message"));
    let names: Vec<_> = messages.filter_map(|text| text.split('`').nth(3)).collect();
    assert_eq!(names, ["suspended", r"sus\npended"]);
}

#[test]
fn names_from_requests_cannot_fill_the_log() {
    let (ann, long) = (policy().session("ann"), "x".repeat(1000));
    let ask = |n| assert!(!ann.has_role(&Scope::ROOT, format!("{long}{n}")));
    let events = during(|| (0..3000).for_each(ask));
    assert_eq!(events.len(), 1000);
    assert!(
        events
            .iter()
            .all(|event| event.field("message").len() < 300)
    );
    assert!(
        events[999]
            .field("message")
            .ends_with("will not be reported")
    );
}

#[test]
fn no_rule_covers_a_function_that_asks_no_guard() {
    #[sis::secured(read = [invoices] if year > 0)]
    mod billing {
        pub fn invoices(year: u32) -> std::io::Result<()> {
            Ok(())
        }
    }

    assert!(billing::invoices(1).is_ok());
    for rule in [
        "permissions = ['billing.read']",
        "allow = ['billing::invoices']",
        "deny = ['billing::*']",
    ] {
        let policy =
            sis::policy::Policy::from_toml(&format!("roles.clerk.{rule}"), &[billing::INTERFACE]);
        assert!(
            policy.is_err_and(|error| error.to_string().contains("billing")),
            "{rule}"
        );
    }
}
