use std::cell::RefCell;
use std::marker::PhantomPinned;
use std::pin::{Pin, pin};
use std::rc::Rc;
use std::sync::{Arc, RwLock};

use sis::secured;

use crate::{Checked, Real, assert_guarded};

/// A trait with one guarded method that takes this receiver.
macro_rules! takes {
    ($this:ident: $receiver:ty) => {
        #[secured(update = [act])]
        trait Act {
            #[allow(clippy::needless_arbitrary_self_type)]
            fn act($this: $receiver, n: u8) -> Checked<u8>;
        }
        impl Act for Real {
            #[allow(clippy::needless_arbitrary_self_type)]
            fn act($this: $receiver, n: u8) -> Checked<u8> {
                $this.ran(n)
            }
        }
    };
}

#[test]
fn by_value() {
    takes!(self: Self);
    assert_guarded!(|real, guard| ActProxy::new(real, guard).act(1), 1);
    assert_guarded!(
        |real, guard| ActProxy::over(Box::new(real), guard).act(1),
        1
    );
}

#[test]
fn longhand_shared_reference() {
    takes!(self: &Self);
    assert_guarded!(
        |real, guard| ActProxy::over(&real as &dyn Act, guard).act(1),
        1
    );
    assert_guarded!(|real, guard| ActProxy::over(Rc::new(real), guard).act(1), 1);
    assert_guarded!(
        |real, guard| ActProxy::over(RwLock::new(real).read().unwrap(), guard).act(1),
        1
    );
}

#[test]
fn longhand_mutable_reference() {
    takes!(self: &mut Self);
    assert_guarded!(|real, guard| ActProxy::new(real, guard).act(1), 1);
    assert_guarded!(
        |real, guard| ActProxy::over(RefCell::new(real).borrow_mut(), guard).act(1),
        1
    );
}

#[test]
fn boxed() {
    takes!(self: Box<Self>);
    let erased = |real: Real| -> Box<dyn Act> { Box::new(real) };
    assert_guarded!(|real, guard| Box::new(ActProxy::new(real, guard)).act(1), 1);
    assert_guarded!(
        |real, guard| Box::new(ActProxy::over(erased(real), guard)).act(1),
        1
    );
}

#[test]
fn pinned_mutable_reference() {
    struct Anchored(Real, PhantomPinned);
    takes!(self: Pin<&mut Self>);
    impl Act for Anchored {
        fn act(self: Pin<&mut Self>, n: u8) -> Checked<u8> {
            self.0.ran(n)
        }
    }
    let anchored = |real| Box::pin(Anchored(real, PhantomPinned));
    assert_guarded!(|real, guard| pin!(ActProxy::new(real, guard)).act(1), 1);
    assert_guarded!(
        |real, guard| pin!(ActProxy::over(anchored(real), guard)).act(1),
        1
    );
}

#[test]
fn pinned_shared_reference() {
    takes!(self: Pin<&Self>);
    assert_guarded!(
        |real, guard| Pin::new(&ActProxy::over(&real, guard)).act(1),
        1
    );
}

#[test]
fn pinned_box() {
    takes!(self: Pin<Box<Self>>);
    assert_guarded!(|real, guard| Box::pin(ActProxy::new(real, guard)).act(1), 1);
}

#[test]
fn arc() {
    takes!(self: Arc<Self>);
    assert_guarded!(
        |real, guard| Arc::new(ActProxy::over(Arc::new(real), guard)).act(1),
        1
    );
}

#[test]
fn reference_to_arc() {
    takes!(self: &Arc<Self>);
    assert_guarded!(
        |real, guard| Arc::new(ActProxy::over(Arc::new(real), guard)).act(1),
        1
    );
}

#[test]
fn rc() {
    takes!(self: Rc<Self>);
    let erased = |real: Real| -> Rc<dyn Act> { Rc::new(real) };
    assert_guarded!(
        |real, guard| Rc::new(ActProxy::over(erased(real), guard)).act(1),
        1
    );
}

#[test]
fn none() {
    #[secured(strict)]
    trait Versioned {
        fn version(base: u8) -> u8;
    }
    impl Versioned for Real {
        fn version(base: u8) -> u8 {
            base + 1
        }
    }
    assert_eq!(VersionedProxy::<Real>::version(1), 2);
}
