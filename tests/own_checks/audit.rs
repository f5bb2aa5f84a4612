//! One event for each call, with the principal and the scope.

use std::cell::RefCell;

use sis::security::Scope;
use sis::{Guard, Method, PermissionError, secured};

use super::{ANN, BOB, FROZEN, Mixed, Own, User, event, may_write, page_of, sent};

#[secured(
    principal = user.name,
    scope = ("pages", id),
    read = [show] if may_write(user) && let Ok(Some(page)) = page_of(user, id).await,
    read = [count] if page_of(user, id).await?.is_some(),
    update = [claim] if let Some(owner) = [&ANN].get(id) && !user.frozen,
)]
mod pages {
    use super::{ANN, Mixed, User, may_write, page_of};

    pub async fn show(user: &User, id: u32) -> Result<String, Mixed> {
        Ok(page)
    }

    pub async fn count(user: &User, id: u32) -> Result<u32, Mixed> {
        Ok(id)
    }

    #[secured(principal = format_args!("{} for {}", user.name, owner.name))]
    pub fn claim(user: &User, id: usize) -> Result<(), Mixed> {
        Ok(())
    }
}

#[test]
fn a_refusal_has_the_failing_parts_text() {
    let show = |user, id| event(|| sent(pages::show(user, id)));
    assert_eq!(show(&ANN, 1), "allow|ann|pages/1|");
    assert_eq!(show(&FROZEN, 1), "deny|ann|pages/1|may_write(user)");
    let part = "let Ok(Some(page)) = page_of(user, id).await";
    assert_eq!(show(&BOB, 1), format!("deny|bob|pages/1|{part}"));
    assert_eq!(show(&ANN, 0), format!("deny|ann|pages/0|{part}"));
}

#[test]
fn a_question_mark_is_an_error() {
    let count = |user| event(|| sent(pages::count(user, 1)));
    assert_eq!(
        count(&BOB),
        "error|bob|pages/1|the check failed or was cancelled"
    );
    assert_eq!(sent(pages::count(&BOB, 1)), Err(Own::NotYours.into()));
}

#[test]
fn a_principal_that_uses_a_binding_follows_the_part_that_binds_it() {
    let claim = |user, id| event(|| pages::claim(user, id));
    assert_eq!(claim(&BOB, 0), "allow|bob for ann|pages/0|");
    assert_eq!(claim(&FROZEN, 0), "deny|ann for ann|pages/0|!user.frozen");
    assert_eq!(
        claim(&BOB, 1),
        "deny||pages/1|let Some(owner) = [&ANN].get(id)"
    );
}

#[derive(Default)]
struct Steps(RefCell<Vec<&'static str>>);

impl Steps {
    fn note<T>(&self, step: &'static str, value: T) -> T {
        self.0.borrow_mut().push(step);
        value
    }
}

impl Guard for Steps {
    fn check(&self, method: &'static Method) -> Result<(), PermissionError> {
        Err(PermissionError::new(method))
    }

    fn check_in(&self, method: &'static Method, scope: &Scope) -> Result<(), PermissionError> {
        self.note("guard", scope.path() == "acme")
            .then_some(())
            .ok_or(PermissionError::new(method))
    }

    fn principal(&self) -> Option<&str> {
        Some("guard")
    }
}

#[secured(caller = self.note("caller", self), update = [run] if self.note("if", passes))]
impl Steps {
    #[secured(scope = self.note("scope", org), require = |_| self.note("require", true))]
    fn run(&self, org: &str, passes: bool) -> Result<(), PermissionError> {
        self.note("body", Ok(()))
    }

    #[secured(switch if std::mem::replace(&mut org, to) != to, scope = org)]
    fn switch<'a>(&self, mut org: &'a str, to: &'a str) -> Result<(), PermissionError> {
        Ok(())
    }
}

#[test]
fn beside_a_guard_both_must_allow_and_each_step_runs_once() {
    let steps = Steps::default();
    assert_eq!(event(|| steps.run("acme", true)), "allow|guard|acme|");
    assert_eq!(
        steps.0.take(),
        ["caller", "scope", "guard", "if", "require", "body"]
    );
    assert_eq!(
        event(|| steps.run("acme", false)),
        r#"deny|guard|acme|self.note("if", passes)"#
    );
    assert_eq!(steps.0.take(), ["caller", "scope", "guard", "if"]);
    assert_eq!(
        event(|| steps.run("globex", true)),
        "deny|guard|globex|not granted"
    );
    assert_eq!(steps.0.take(), ["caller", "scope", "guard"]);
}

#[test]
fn the_guard_is_asked_again_about_a_scope_that_the_if_may_have_changed() {
    let steps = Steps::default();
    assert_eq!(
        event(|| steps.switch("acme", "globex")),
        "deny|guard|globex|not granted"
    );
    assert!(
        event(|| steps.switch("acme", "acme")).starts_with("deny|guard|acme|std::mem::replace")
    );
}

#[secured(principal = name, scope = org, read = [look] if name.is_empty())]
mod lengths {
    pub fn look(name: &str, org: &str) -> Result<usize, sis::PermissionError> {
        Ok(org.len())
    }
}

#[test]
fn an_over_long_principal_or_scope_is_cut_short() {
    let (name, org) = ("n".repeat(512), "o".repeat(1024));
    let whole = event(|| lengths::look(&name, &org));
    assert_eq!(whole, format!("deny|{name}|{org}|name.is_empty()"));

    let cut = event(|| lengths::look(&"€".repeat(1000), &org.repeat(1024)));
    let name = "€".repeat(170);
    let expected = format!("deny|{name}…(3000 bytes)|{org}…(1048576 bytes)|name.is_empty()");
    assert_eq!(cut, expected);
}

#[test]
fn a_guard_that_is_asked_again_gives_the_principal() {
    struct Named(&'static str);

    impl Guard for Named {
        fn check(&self, _: &'static Method) -> Result<(), PermissionError> {
            Ok(())
        }

        fn principal(&self) -> Option<&str> {
            Some(self.0)
        }
    }

    fn switch(who: &mut Named) -> bool {
        who.0 = "bob";
        true
    }

    #[secured(update if switch(who), caller = *who)]
    fn save(who: &mut Named) -> Result<(), PermissionError> {
        Ok(())
    }

    assert_eq!(event(|| save(&mut Named("ann"))), "allow|bob||");
}
