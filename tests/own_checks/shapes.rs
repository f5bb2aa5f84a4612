//! Futures, other macros, and return types that are no plain `Result`.

use std::cell::Cell;
use std::future::ready;
use std::pin::Pin;
use std::rc::Rc;

use sis::secured;

use super::{ANN, BOB, FROZEN, Mixed, Own, User, may_write, page_of, sent};

type Later = Pin<Box<dyn Future<Output = Result<u8, Mixed>> + Send>>;

#[secured(update = [opaque, boxed, numbers] if may_write(user) && user.name == "ann")]
mod jobs {
    use super::{Later, Mixed, User, may_write, ready};

    pub fn opaque(user: &User) -> impl Future<Output = Result<u8, Mixed>> + use<> {
        ready(Ok(1))
    }

    pub fn boxed(user: &User) -> Later {
        Box::pin(ready(Ok(1)))
    }

    #[secured(on_deny = None)]
    pub fn numbers(user: &User) -> Option<Result<u8, Mixed>> {
        Some(Ok(1))
    }
}

#[test]
fn a_refusal_fits_a_returned_future_and_on_deny_answers_only_a_mismatch() {
    for call in [
        |user| sent(jobs::opaque(user)),
        |user| sent(jobs::boxed(user)),
    ] {
        assert_eq!(
            (call(&ANN), call(&FROZEN)),
            (Ok(1), Err(Own::Frozen.into()))
        );
        assert!(matches!(call(&BOB), Err(Mixed::Forbidden(_))));
    }
    let expected = [Some(Ok(1)), Some(Err(Own::Frozen.into())), None];
    assert_eq!([&ANN, &FROZEN, &BOB].map(jobs::numbers), expected);
}

#[async_trait::async_trait]
trait Library {
    async fn title(&self, user: &User) -> Result<String, Mixed>;
}

struct Shelf(u32);

#[secured(principal = user.name, read = [title] if let Ok(Some(page)) = page_of(user, self.0).await)]
#[async_trait::async_trait]
impl Library for Shelf {
    async fn title(&self, user: &User) -> Result<String, Mixed> {
        Ok(page)
    }
}

#[test]
fn it_works_above_async_trait() {
    assert_eq!(sent(Shelf(1).title(&ANN)), Ok("page 1".to_owned()));
    assert_eq!(sent(Shelf(1).title(&BOB)), Err(Own::NotYours.into()));
}

#[test]
fn a_future_stays_send_beside_temporaries_and_bindings_that_are_not() {
    struct Desk;

    #[secured(read = [plain, reviewed] if *Rc::new(id) > 0 && let Ok(shared) = Ok::<_, Own>(Rc::new(id)))]
    impl Desk {
        async fn plain(id: u8) -> Result<u8, Mixed> {
            drop(shared);
            ready(Ok(id)).await
        }

        #[secured(if let Some(cell) = Some(Cell::new(id)) && Rc::into_inner(shared).is_some(), ensure = |_, id| *id < 9)]
        async fn reviewed(id: u8) -> Result<u8, Mixed> {
            ready(()).await;
            Ok(cell.get())
        }
    }

    assert_eq!(
        [sent(Desk::plain(1)), sent(Desk::reviewed(1))],
        [Ok(1), Ok(1)]
    );
    assert!(sent(Desk::plain(0)).is_err() && sent(Desk::reviewed(9)).is_err());
}

#[test]
fn a_macro_may_write_the_check() {
    macro_rules! guarded {
        ($condition:expr, $function:item) => {
            #[secured(update = [act] if $condition && user.name == "ann")]
            mod written {
                use super::{Mixed, User};
                $function
            }
        };
    }
    guarded!(
        cfg!(test) || std::hint::black_box(false),
        pub fn act(user: &User) -> Result<(), Mixed> {
            Ok(())
        }
    );

    assert!(written::act(&ANN).is_ok() && written::act(&BOB).is_err());
}

#[test]
fn a_binding_may_borrow_an_argument_take_its_type_from_a_later_part_or_be_changed() {
    struct Desk;

    #[secured(read = [lent, parsed, changed] if let Some(mut count) = Some(0))]
    impl Desk {
        #[secured(if let Some(first) = names.first(), ensure = |_, length| *length > 0)]
        async fn lent(names: Vec<String>) -> Result<usize, Mixed> {
            Ok(first.len() * names.len())
        }

        #[secured(if let Ok(id) = id.parse() && u8::is_power_of_two(id) else { std::fmt::Error })]
        fn parsed(id: &str) -> Result<u8, Box<dyn std::error::Error>> {
            Ok(id)
        }

        #[secured(ensure = |_, ()| count > 0)]
        fn changed() -> Result<(), Mixed> {
            count += 1;
            assert_eq!(count, 1);
            Ok(())
        }
    }

    assert_eq!(sent(Desk::lent(vec!["ab".to_owned()])), Ok(2));
    assert_eq!(
        ["4", "3", "x"].map(|id| Desk::parsed(id).ok()),
        [Some(4), None, None]
    );
    assert!(Desk::changed().is_err(), "`ensure` saw the body's change");
}
