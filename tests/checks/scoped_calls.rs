use std::fmt::{self, Display};
use std::rc::Rc;
use std::sync::Arc;

use sis::Permission::{ReadOnly, Update};
use sis::security::{DryRun, Scope};
use sis::{Guard, Method, PermissionError, secured};
use sis_tests::panic_message;

use crate::{Member, audited};

type Done = Result<(), PermissionError>;

#[secured(caller = who, update = [close, numbers, below, shown, anywhere], open = [version])]
mod forge {
    use super::{Display, Done, Guard, Scope};

    #[secured(scope = (org, repo))]
    pub fn close(who: impl Guard, org: &str, repo: u32) -> Done {
        Ok(())
    }

    #[secured(scope = (big, small, 0, -1, 'x'))]
    pub fn numbers(who: impl Guard, big: u64, small: i64) -> Done {
        Ok(())
    }

    #[secured(scope = (parent, pair, name))]
    pub fn below(who: impl Guard, parent: &Scope, pair: (u8, &str), name: String) -> Done {
        Ok(())
    }

    #[secured(scope = ("acme", name))]
    pub fn shown(who: impl Guard, name: &dyn Display) -> Done {
        Ok(())
    }

    #[secured(scope = ())]
    pub fn anywhere(who: impl Guard) -> Done {
        Ok(())
    }

    pub fn version() -> u8 {
        1
    }
}

#[test]
fn a_value_is_one_segment_and_a_scope_or_a_tuple_its_own() {
    let member = Member::default();
    assert!(forge::close(&member, "acme/web", 1).is_err());
    assert!(forge::close(&member, "", 1).is_err());
    assert!(forge::numbers(&member, u64::MAX, i64::MIN).is_err());
    assert!(forge::below(&member, &Scope::new(["acme", "a"]), (1, "b"), "c/d".into()).is_ok());
    assert!(forge::anywhere(&member).is_err());
    let numbers = format!("{}/{}/0/-1/x", u64::MAX, i64::MIN);
    let expected = ["acme%2Fweb/1", "%/1", &numbers, "acme/a/1/b/c%2Fd", "/"];
    assert_eq!(member.asked(), expected);
}

fn decisions(guard: impl Guard) -> [String; 2] {
    ["acme", "globex"].map(|org| audited(|| forge::close(&guard, org, 7)).1)
}

#[test]
fn pointers_pairs_and_a_dry_run_pass_the_scope_on() {
    let (member, expected) = (Member::default(), ["allow acme/7", "deny globex/7"]);
    let guards: [&dyn Guard; 6] = [
        &&member,
        &Box::new(&member),
        &Rc::new(&member),
        &Arc::new(&member),
        &(&member, Update),
        &(Update, &member),
    ];
    let close = forge::INTERFACE.method("close").unwrap();
    for guard in guards {
        assert_eq!(decisions(guard), expected);
        let direct =
            ["acme", "globex"].map(|org| guard.check_in(close, &Scope::new([org])).is_ok());
        assert_eq!(direct, [true, false]);
    }
    assert_eq!(
        decisions(DryRun(&member)),
        ["allow acme/7", "would_deny globex/7"]
    );
    let direct = audited(|| DryRun(&member).check_in(close, &Scope::new(["globex"])));
    assert_eq!(direct, (Ok(()), "would_deny globex".to_owned()));
}

#[test]
fn a_guard_that_knows_no_scopes_answers_alike_everywhere() {
    assert_eq!(decisions(Update), ["allow acme/7", "allow globex/7"]);
    assert_eq!(decisions(ReadOnly), ["deny acme/7", "deny globex/7"]);
}

#[test]
fn a_menu_lists_what_a_call_there_would_be_allowed() {
    let member = Member::default();
    let menu = |org| {
        let allowed = forge::INTERFACE.allowed_in(&member, &Scope::new([org]));
        allowed.map(Method::name).collect::<Vec<_>>()
    };
    assert_eq!(
        menu("acme"),
        ["close", "numbers", "below", "shown", "anywhere", "version"]
    );
    assert_eq!((menu("globex"), forge::version()), (vec!["version"], 1));
}

#[test]
fn half_a_segment_is_neither_checked_nor_audited() {
    struct Broken(String);

    impl Display for Broken {
        fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            f.write_str(&self.0).and(Err(fmt::Error))
        }
    }

    let member = Member::default();
    for half in ["web".to_owned(), "café".to_owned(), "é".repeat(99)] {
        let (_, event) = audited(|| panic_message(|| forge::shown(&member, &Broken(half))));
        assert_eq!(event, "error acme");
    }
    assert!(member.asked().is_empty());
}

#[test]
fn a_self_argument_is_also_asked_about_at_its_own_targets_scope() {
    #[secured(scope = |account| account.org(), update = [pay, merge])]
    trait Account: Sized {
        fn org(&self) -> &'static str;
        fn pay(&mut self, from: &mut Self) -> Done;
        fn merge(&mut self, other: Option<Self>) -> Done;
    }

    impl Account for &'static str {
        fn org(&self) -> &'static str {
            self
        }

        fn pay(&mut self, _: &mut Self) -> Done {
            Ok(())
        }

        fn merge(&mut self, _: Option<Self>) -> Done {
            Ok(())
        }
    }

    let member = Member::default();
    let account = |org| AccountProxy::new(org, &member);
    assert!(account("acme").pay(&mut account("acme")).is_ok());
    assert!(account("acme").merge(None).is_ok());
    assert!(account("acme").pay(&mut account("globex")).is_err());
    assert!(account("acme").merge(Some(account("globex"))).is_err());
}
