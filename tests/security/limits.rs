//! What docs/security-model.md says that a proxy does not do.

use std::any::Any;
use std::cell::Cell;
use std::future::poll_fn;
use std::pin::pin;
use std::task::{Context, Poll, Waker};

use sis::Permission::ReadOnly;
use sis::security::{Grants, from_fn};
use sis::{PermissionError, secured};

use crate::{Purse, Wallet, WalletProxy};

#[test]
fn the_targets_calls_to_itself_are_not_checked() {
    let mut wallet = WalletProxy::new(Purse(0), Grants::new(["payroll"]));
    assert!(wallet.credit(100).is_err());
    wallet.pay_wages().unwrap();
    assert_eq!(wallet.balance(), 100);
}

#[test]
fn the_traits_own_module_and_its_children_reach_the_target() {
    let mut wallet = WalletProxy::new(Purse(0), ReadOnly);
    wallet.target.credit(5).unwrap();
    assert_eq!(wallet.balance(), 5);
}

#[test]
fn a_reference_that_a_method_hands_out_is_not_guarded() {
    #[secured(open = [purse])]
    trait Pocket {
        fn purse(&mut self) -> &mut Purse;
    }
    impl Pocket for Purse {
        fn purse(&mut self) -> &mut Purse {
            self
        }
    }
    assert!(
        PocketProxy::new(Purse(0), ReadOnly)
            .purse()
            .credit(5)
            .is_ok()
    );
}

#[test]
fn a_provided_body_can_give_the_target_under_an_alias_of_any() {
    type Later = Box<dyn FnOnce() -> Erased>;
    type Erased = Box<dyn Any>;

    #[secured(update = [empty], open = [later])]
    trait Pouch: Sized + 'static {
        fn empty(&mut self) -> Result<(), PermissionError> {
            Ok(())
        }
        fn later(self) -> Later {
            Box::new(move || Box::new(self))
        }
    }
    impl Pouch for Purse {}
    let mut pouch = PouchProxy::new(Purse(0), ReadOnly);
    assert!(pouch.empty().is_err());
    assert!(pouch.later()().is::<Purse>());
}

#[test]
fn interior_mutability_is_open_while_no_shared_receiver_is_guarded() {
    #[secured(update = [listed])]
    trait Counter {
        fn listed(&mut self) -> Result<u8, PermissionError>;
        fn unlisted(&self) -> u8;
    }
    impl Counter for Cell<u8> {
        fn listed(&mut self) -> Result<u8, PermissionError> {
            Ok(self.replace(1))
        }
        fn unlisted(&self) -> u8 {
            self.replace(2)
        }
    }
    let mut counter = CounterProxy::new(Cell::new(0), ReadOnly);
    assert!(counter.listed().is_err());
    assert_eq!([counter.unlisted(), counter.unlisted()], [0, 2]);
}

#[test]
fn ensure_withholds_the_value_but_not_what_the_call_wrote() {
    #[secured(read = [describe])]
    trait Report {
        #[secured(ensure = |_, cents| *cents < 100)]
        fn describe(&self, page: &mut String) -> Result<u64, PermissionError>;
    }
    impl Report for Purse {
        fn describe(&self, page: &mut String) -> Result<u64, PermissionError> {
            *page = self.statement()?;
            Ok(self.0)
        }
    }
    let (report, mut page) = (ReportProxy::new(Purse(500), ReadOnly), String::new());
    assert!(report.describe(&mut page).is_err());
    assert_eq!(page, "500 cents");
}

#[test]
fn a_running_future_is_not_asked_again() {
    #[secured(update = [run])]
    trait Job {
        async fn run(&self, done: &Cell<bool>) -> Result<(), PermissionError> {
            poll_fn(|_| {
                if done.get() {
                    Poll::Ready(Ok(()))
                } else {
                    Poll::Pending
                }
            })
            .await
        }
    }
    impl Job for () {}
    let (granted, done) = (Cell::new(true), Cell::new(false));
    let job = JobProxy::new((), from_fn(|_| granted.get()));
    let context = &mut Context::from_waker(Waker::noop());

    let mut running = pin!(job.run(&done));
    assert!(running.as_mut().poll(context).is_pending());
    granted.set(false);
    done.set(true);
    assert_eq!(running.poll(context), Poll::Ready(Ok(())));
    assert!(pollster::block_on(job.run(&done)).is_err());
}

#[test]
fn a_guarded_provided_bodys_calls_are_the_targets_own() {
    #[secured(update = [erase, erase_twice])]
    trait Tape {
        fn erase(&self) -> Result<u8, PermissionError> {
            Ok(1)
        }
        fn erase_twice(&self) -> Result<u8, PermissionError> {
            Ok(self.erase()? + self.erase()?)
        }
    }
    impl Tape for () {}
    let tape = TapeProxy::new((), from_fn(|method| method.name() != "erase"));
    assert!(tape.erase().is_err());
    assert_eq!(tape.erase_twice(), Ok(2));
}

#[test]
fn an_unguarded_result_has_the_receivers_guard_whoever_its_data_came_from() {
    #[secured(read = [richer], payroll = [cents])]
    trait Compared: Sized {
        #[secured(unguarded_result)]
        fn richer(&self, other: &Self) -> Result<Self, PermissionError>;
        fn cents(&self) -> Result<u64, PermissionError>;
    }
    impl Compared for Purse {
        fn richer(&self, other: &Self) -> Result<Self, PermissionError> {
            Ok(Purse(self.0.max(other.0)))
        }
        fn cents(&self) -> Result<u64, PermissionError> {
            Ok(self.0)
        }
    }
    let mine = ComparedProxy::new(Purse(1), Grants::new(["read", "payroll"]));
    let theirs = ComparedProxy::new(Purse(900), Grants::new(["read"]));
    assert!(theirs.cents().is_err());
    assert_eq!(mine.richer(&theirs).unwrap().cents(), Ok(900));
}
