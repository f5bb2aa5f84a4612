use std::fmt::Display;
use std::task::Poll;

use sis::Permission::{ReadOnly, Update};
use sis::secured;
use sis_tests::{events, panic_message};

use crate::Real;

#[secured(update = [bump, count, give_back, explain, items, poll, boxed])]
trait Plain {
    #[secured(on_deny = panic)]
    fn bump(&mut self);
    #[secured(on_deny = -1)]
    fn count(&self) -> i8 {
        1
    }
    #[secured(on_deny = Err(parcel))]
    fn give_back(&self, parcel: String) -> Result<usize, String> {
        Ok(parcel.len())
    }
    #[secured(on_deny = |error| error.to_string())]
    fn explain(&self) -> String {
        "fine".to_owned()
    }
    #[secured(on_deny = std::iter::empty())]
    fn items(&self) -> impl Iterator<Item = u8> {
        1..3
    }
    #[secured(on_deny = 0)]
    fn poll(&self) -> Poll<u8> {
        Poll::Pending
    }
    #[secured(on_deny = Box::new("refused"))]
    fn boxed(&self) -> Box<dyn Display> {
        Box::new(1)
    }
}

impl Plain for Real {
    fn bump(&mut self) {
        self.ran(()).unwrap();
    }
}

fn both<R>(call: impl Fn(PlainProxy<Real>) -> R) -> [R; 2] {
    [Update, ReadOnly].map(|guard| call(PlainProxy::new(Real::default(), guard)))
}

#[test]
fn panic_names_the_method_after_the_refusal_is_audited() {
    let mut real = Real::default();
    let decisions = events::decisions(|| {
        let message = panic_message(|| PlainProxy::over(&mut real, ReadOnly).bump());
        assert_eq!(message, "permission denied: Plain::bump needs `update`");
    });
    assert_eq!((real.calls(), decisions), (0, vec!["deny bump".to_owned()]));
    PlainProxy::over(&mut real, Update).bump();
    assert_eq!(real.calls(), 1);
}

#[test]
fn a_value() {
    assert_eq!(both(|plain| plain.count()), [1, -1]);
    assert_eq!(both(|plain| plain.boxed().to_string()), ["1", "refused"]);
    assert_eq!(both(|plain| plain.poll()), [Poll::Pending, Poll::Ready(0)]);
}

#[test]
fn a_value_made_from_an_argument() {
    assert_eq!(
        both(|plain| plain.give_back("ab".to_owned())),
        [Ok(2), Err("ab".to_owned())]
    );
}

#[test]
fn a_value_made_from_the_error() {
    assert_eq!(
        both(|plain| plain.explain()),
        ["fine", "permission denied: Plain::explain needs `update`"]
    );
}

#[test]
fn another_iterator() {
    assert_eq!(both(|plain| plain.items().count()), [2, 0]);
}
