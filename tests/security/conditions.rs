use std::cell::Cell;
use std::collections::BTreeMap;

use sis::security::DryRun;
use sis::{Guard, Permission, PermissionError, secured};
use sis_tests::{events, panic_message};

use crate::{ANN, OFF_DUTY, Teller, WalletError};

/// Not `Clone`, so a condition can only borrow it.
struct Cheque(u64);

#[secured(
    guard = Teller,
    update = [cash, split],
    read = [owner, owners, totals, short_list, owner_or_nobody, names, nth, explode],
    open = [float],
)]
trait Till {
    #[secured(require = |caller, till| cheque.0 <= caller.limit && cheque.0 <= till.float())]
    fn cash(&mut self, cheque: Cheque) -> Result<(), PermissionError>;

    #[secured(require = |caller| left + right <= caller.limit)]
    #[secured(require = |_| !note.is_empty(), on_deny = 0)]
    fn split(&mut self, (left, right): (u64, u64), note: &mut String) -> u64 {
        note.push('!');
        left + right
    }

    #[secured(ensure = |caller, owner| *owner == caller.name)]
    fn owner(&self, index: usize) -> Result<&'static str, WalletError>;

    #[secured(retain = |caller, owner| *owner == caller.name)]
    fn owners(&self) -> Result<Vec<&'static str>, PermissionError> {
        Ok(OWNERS.to_vec())
    }

    #[secured(retain = |caller, (owner, _)| *owner == caller.name)]
    fn totals(&self) -> Result<BTreeMap<&'static str, u64>, PermissionError> {
        Ok([("ann", 1), ("bo", 2)].into())
    }

    #[secured(
        require = |_| most > 0,
        ensure = |_, owners| owners.len() <= most,
        retain = |caller, owner| *owner == caller.name,
    )]
    fn short_list(&self, most: usize) -> Result<Vec<&'static str>, PermissionError> {
        let _ = most;
        Ok(OWNERS.to_vec())
    }

    #[secured(ensure = |caller, owner| *owner == caller.name, on_deny = "nobody")]
    fn owner_or_nobody(&self, index: usize) -> &'static str {
        OWNERS[index]
    }

    #[secured(retain = |caller, owner| *owner == caller.name, on_deny = Vec::new())]
    fn names(&self) -> Vec<&'static str> {
        OWNERS.to_vec()
    }

    #[secured(ensure = |caller, owner| *owner == caller.name, on_deny = None)]
    fn nth(&self, index: usize) -> Option<&'static str> {
        OWNERS.get(index).copied()
    }

    #[secured(ensure = |_, divisor| 1 / divisor > 0)]
    fn explode(&self, divisor: Option<u8>) -> Result<u8, PermissionError> {
        Ok(divisor.expect("the target gave up"))
    }

    fn float(&self) -> u64;
}

const OWNERS: [&str; 3] = ["ann", "bo", "ann"];

struct Drawer(u64);

impl Till for Drawer {
    fn cash(&mut self, cheque: Cheque) -> Result<(), PermissionError> {
        self.0 -= cheque.0;
        Ok(())
    }

    fn owner(&self, index: usize) -> Result<&'static str, WalletError> {
        OWNERS.get(index).copied().ok_or(WalletError::Short)
    }

    fn float(&self) -> u64 {
        self.0
    }
}

fn till(teller: Teller) -> impl Till {
    TillProxy::new(Drawer(80), teller)
}

#[test]
fn require_sees_the_caller_the_target_and_the_arguments() {
    let mut till = till(ANN);
    let over_limit = till.cash(Cheque(51)).unwrap_err();
    assert_eq!(over_limit.reason(), "the `require` condition does not hold");
    assert!(till.cash(Cheque(50)).is_ok());
    assert!(till.cash(Cheque(50)).is_err());
    assert_eq!(till.float(), 30);
}

#[test]
fn every_require_must_hold_and_patterns_are_in_scope() {
    let (mut till, mut note, mut blank) = (till(ANN), "rent".to_owned(), String::new());
    assert_eq!(till.split((20, 30), &mut note), 50);
    assert_eq!(till.split((21, 30), &mut note), 0);
    assert_eq!(till.split((1, 1), &mut blank), 0);
    assert_eq!((note.as_str(), blank.as_str()), ("rent!", ""));
}

#[test]
fn the_guard_is_asked_before_any_condition() {
    #[secured(update = [act])]
    trait Counted {
        #[secured(require = |_| runs.replace(runs.get() + 1) < 9)]
        fn act(&self, runs: &Cell<u8>) -> Result<(), PermissionError> {
            let _ = runs;
            Ok(())
        }
    }
    impl Counted for () {}
    let runs = Cell::new(0);
    assert_eq!(
        CountedProxy::new((), OFF_DUTY)
            .act(&runs)
            .unwrap_err()
            .reason(),
        "off duty"
    );
    assert_eq!(runs.get(), 0);
    assert!(CountedProxy::new((), ANN).act(&runs).is_ok());
    assert_eq!(runs.get(), 1);
}

#[test]
fn ensure_withholds_a_value_and_lets_the_targets_error_through() {
    assert_eq!(till(ANN).owner(0), Ok("ann"));
    assert_eq!(till(ANN).owner(9), Err(WalletError::Short));
    let Err(WalletError::Denied(withheld)) = till(ANN).owner(1) else {
        panic!("not withheld")
    };
    assert_eq!(withheld.reason(), "the `ensure` condition does not hold");
}

#[test]
fn retain_drops_items_of_lists_and_maps() {
    assert_eq!(till(ANN).owners(), Ok(vec!["ann", "ann"]));
    assert_eq!(till(ANN).totals(), Ok([("ann", 1)].into()));
}

#[test]
fn ensure_sees_what_retain_left() {
    assert_eq!(till(ANN).short_list(2), Ok(vec!["ann", "ann"]));
    assert!(
        till(ANN)
            .short_list(1)
            .unwrap_err()
            .reason()
            .contains("`ensure`")
    );
    assert!(
        till(ANN)
            .short_list(0)
            .unwrap_err()
            .reason()
            .contains("`require`")
    );
}

#[test]
fn on_deny_answers_for_a_failed_condition() {
    assert_eq!(
        [0, 1].map(|index| till(ANN).owner_or_nobody(index)),
        ["ann", "nobody"]
    );
    assert_eq!(
        [0, 1, 9].map(|index| till(ANN).nth(index)),
        [Some("ann"), None, None]
    );
    assert_eq!(till(ANN).names(), ["ann", "ann"]);
    assert!(till(OFF_DUTY).names().is_empty());
}

#[test]
fn a_call_has_one_event_with_the_final_decision() {
    let decisions = events::decisions(|| {
        let _ = till(ANN).cash(Cheque(51));
        let _ = [0, 1, 9].map(|index| till(ANN).owner(index));
        let _ = till(OFF_DUTY).owner(0);
        let _ = till(ANN).short_list(2);
    });
    let expected = [
        "deny cash",
        "allow owner",
        "deny owner",
        "allow owner",
        "deny owner",
        "allow short_list",
    ];
    assert_eq!(decisions, expected);
}

#[test]
fn a_call_that_panics_is_still_audited() {
    let decisions = events::decisions(|| {
        assert_eq!(
            panic_message(|| till(ANN).explode(None)),
            "the target gave up"
        );
        assert!(panic_message(|| till(ANN).explode(Some(0))).contains("divide by zero"));
    });
    assert_eq!(decisions, ["allow explode", "deny explode"]);
}

#[test]
fn a_dry_run_does_not_waive_conditions() {
    #[secured(update = [halve])]
    trait Even {
        #[secured(require = |caller| caller.principal().is_none() && n.is_multiple_of(2))]
        fn halve(&self, n: u8) -> Result<u8, PermissionError> {
            Ok(n / 2)
        }
    }
    impl Even for () {}
    let even = EvenProxy::new((), DryRun(Permission::ReadOnly));
    assert_eq!(DryRun(ANN).principal(), Some("ann"));
    let decisions =
        events::decisions(|| assert_eq!([4, 5].map(|n| even.halve(n).ok()), [Some(2), None]));
    assert_eq!(decisions, ["would_deny halve", "deny halve"]);
}

#[test]
fn conditions_work_with_generics_and_a_borrowed_guard() {
    #[secured(guard = &Teller, read = [find])]
    trait Index<Key: PartialEq> {
        type Row: AsRef<str>;
        #[secured(require = |_| key != hidden, ensure = |caller, row| row.as_ref() == caller.name)]
        fn find<Hint: Into<u8>>(
            &self,
            key: &Key,
            hidden: &Key,
            hint: Hint,
        ) -> Result<Self::Row, PermissionError>;
    }
    impl Index<u8> for () {
        type Row = &'static str;
        fn find<Hint: Into<u8>>(
            &self,
            key: &u8,
            _: &u8,
            hint: Hint,
        ) -> Result<Self::Row, PermissionError> {
            Ok(OWNERS[usize::from(key + hint.into())])
        }
    }
    let teller = ANN;
    let index = IndexProxy::new((), &teller);
    assert_eq!(
        [0, 1, 2].map(|key| index.find(&key, &2, false).ok()),
        [Some("ann"), None, None]
    );
}

#[test]
fn require_holds_for_each_self_argument_unless_it_names_that() {
    #[secured(read = [sum, maybe_sum, beats], open = [cents])]
    trait Small {
        #[secured(require = |_, purse| purse.cents() < 10)]
        fn sum(&self, other: &Self) -> Result<u8, PermissionError> {
            Ok(self.cents() + other.cents())
        }
        #[secured(require = |_, purse| purse.cents() < 10)]
        fn maybe_sum(&self, other: Option<&Self>) -> Result<u8, PermissionError> {
            Ok(self.cents() + other.map_or(0, Self::cents))
        }
        #[secured(require = |_, purse| purse.cents() > other.cents())]
        fn beats(&self, other: &Self) -> Result<u8, PermissionError> {
            Ok(self.cents() - other.cents())
        }
        fn cents(&self) -> u8;
    }
    impl Small for u8 {
        fn cents(&self) -> u8 {
            *self
        }
    }
    let [small, large] = [1, 90].map(|cents| SmallProxy::new(cents, sis::Permission::ReadOnly));
    assert!(large.sum(&small).is_err() && small.sum(&large).is_err());
    assert!(small.maybe_sum(Some(&large)).is_err() && small.beats(&large).is_err());
    let allowed = [
        small.sum(&small),
        small.maybe_sum(None),
        large.beats(&small),
    ];
    assert_eq!(allowed, [Ok(2), Ok(1), Ok(89)]);
}
