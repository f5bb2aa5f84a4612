//! A guarded function means what it would without the attribute.

use std::cell::RefCell;
use std::panic::Location;
use std::sync::Mutex;

use sis::Permission::{ReadOnly, Update};
use sis::{Permission, PermissionError, secured};

use super::{Checked, sent};

struct Noted<'a>(&'static str, &'a Mutex<Vec<&'static str>>);

impl Drop for Noted<'_> {
    fn drop(&mut self) {
        self.1.lock().unwrap().push(self.0);
    }
}

#[test]
fn arguments_are_dropped_last_first() {
    #[secured(caller = who, update = [plain, reviewed, awaited])]
    mod ledger {
        use super::{Checked, Noted, Permission};

        pub fn plain(who: Permission, first: Noted, _second: Noted) -> Checked<usize> {
            Ok(first.0.len())
        }

        #[secured(ensure = |_, length| *length > 0)]
        pub fn reviewed(who: Permission, first: Noted, _second: Noted) -> Checked<usize> {
            Ok(first.0.len())
        }

        #[secured(ensure = |_, length| *length > 0)]
        #[allow(clippy::used_underscore_binding)]
        pub async fn awaited(
            who: Permission,
            first: Noted<'_>,
            _second: Noted<'_>,
        ) -> Checked<usize> {
            Ok(first.0.len())
        }
    }

    let log = Mutex::default();
    let [first, second] = ["first", "second"].map(|name| {
        let log = &log;
        move || Noted(name, log)
    });
    for who in [Update, ReadOnly] {
        let results = [
            ledger::plain(who, first(), second()),
            ledger::reviewed(who, first(), second()),
            sent(ledger::awaited(who, first(), second())),
        ];
        assert_eq!(results.map(|result| result.is_ok()), [who == Update; 3]);
        assert_eq!(
            std::mem::take(&mut *log.lock().unwrap()),
            ["second", "first"].repeat(3)
        );
    }
}

#[test]
fn no_return_skips_the_review_and_a_plain_check_tracks_its_caller() {
    struct Journal;

    macro_rules! bail {
        ($value:expr) => {
            return Ok($value)
        };
    }

    #[secured(caller = ReadOnly, read = [origin, hidden])]
    impl Journal {
        #[track_caller]
        fn origin() -> Checked<u32> {
            Ok(Location::caller().line())
        }

        #[secured(ensure = |_, line| *line > 0)]
        fn hidden(line: u32) -> Checked<u32> {
            bail!(line);
        }
    }

    assert_eq!(Journal::origin(), Ok(line!()));
    assert!(Journal::hidden(0).is_err() && Journal::hidden(1).is_ok());
}

#[derive(Default)]
struct Connection {
    queries: RefCell<u32>,
}

impl Connection {
    fn is_draft(&mut self, id: u32) -> bool {
        *self.queries.get_mut() += 1;
        id == 1
    }
}

#[test]
fn a_condition_may_use_a_mutable_connection() {
    #[secured(caller = Update, update = [delete, find, fetch])]
    mod documents {
        use super::{Checked, Connection, Update};

        #[secured(require = |_| connection.is_draft(id))]
        pub fn delete(connection: &mut Connection, id: u32) -> Checked<u32> {
            Ok(id)
        }

        #[secured(ensure = |_, found| connection.is_draft(*found))]
        pub fn find(connection: &mut Connection, id: u32) -> Checked<u32> {
            connection.is_draft(0);
            Ok(id)
        }

        // The connection is not `Sync`, and the body only reads it.
        #[secured(retain = |_, found| connection.is_draft(*found))]
        pub async fn fetch(connection: &mut Connection) -> Checked<Vec<u32>> {
            std::future::ready(()).await;
            Ok(vec![1, *connection.queries.borrow()])
        }
    }

    #[secured(update = [store])]
    trait Store {
        #[secured(require = |_| connection.is_draft(id), ensure = |_, id| connection.is_draft(*id))]
        fn store(&self, connection: &mut Connection, id: u32) -> Checked<u32> {
            Ok(id + u32::from(!connection.is_draft(id)))
        }
    }
    impl Store for () {}

    let connection = &mut Connection::default();
    for id in [1, 2] {
        assert_eq!(documents::delete(connection, id).is_ok(), id == 1);
        assert_eq!(documents::find(connection, id).is_ok(), id == 1);
        assert_eq!(
            StoreProxy::new((), Update).store(connection, id).is_ok(),
            id == 1
        );
    }
    assert_eq!(sent(documents::fetch(connection)), Ok(vec![1]));
    assert_eq!(*connection.queries.borrow(), 12);
}

#[test]
fn a_copied_caller_lets_go_of_its_lock_and_a_borrowed_one_keeps_it() {
    struct Till(Mutex<Option<Permission>>);

    #[secured(update = [copied, borrowed], on_deny = None)]
    impl Till {
        #[secured(caller = self.0.lock().ok()?.as_ref().copied()?, scope = self.0.try_lock().ok()?.is_some())]
        #[secured(require = |_| self.0.try_lock().is_ok())]
        fn copied(&self) -> Option<bool> {
            Some(self.0.try_lock().is_ok())
        }

        #[secured(caller = self.0.lock().ok()?.as_ref()?, require = |_| self.0.try_lock().is_err())]
        #[secured(scope = ())]
        fn borrowed(&self) -> Option<bool> {
            Some(self.0.try_lock().is_ok())
        }
    }

    let till = Till(Some(Update).into());
    assert_eq!((till.copied(), till.borrowed()), (Some(true), Some(true)));
}

#[test]
fn an_item_in_the_body_does_not_reach_the_check() {
    const LIMIT: u32 = 10;
    struct Bank;

    #[secured(caller = Update, update = [pay, quote])]
    impl Bank {
        #[secured(require = |_| cents <= LIMIT)]
        fn pay(cents: u32) -> Checked<u32> {
            const LIMIT: u32 = 1000;
            Ok(cents + LIMIT)
        }

        #[secured(require = |_| format!("{LIMIT}") == "10")]
        fn quote() -> Checked<u32> {
            thread_local!(static LIMIT: u32 = const { 1000 });
            Ok(LIMIT.with(|limit| *limit))
        }
    }

    assert_eq!(Bank::quote(), Ok(1000));
    assert_eq!((Bank::pay(10).ok(), Bank::pay(11).ok()), (Some(1010), None));
}

#[test]
fn an_alias_may_hide_an_associated_type() {
    type First<I> = Result<<I as Iterator>::Item, PermissionError>;
    struct Queue;

    #[secured(caller = ReadOnly, read = [first], update = [last])]
    impl Queue {
        #[secured(ensure = |_, item| *item > 0)]
        fn first<I: Iterator<Item = u8>>(mut items: I) -> First<I> {
            Ok(items.next().unwrap())
        }

        #[secured(on_deny = Ok(0))]
        fn last<I: Iterator<Item = u8>>(items: I) -> First<I> {
            Ok(items.last().unwrap())
        }
    }

    assert_eq!(
        (Queue::first(1..3).ok(), Queue::first(0..3).ok()),
        (Some(1), None)
    );
    assert_eq!(Queue::last(1..3), Ok(0));
}
