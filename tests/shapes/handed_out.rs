//! Under `runs_on = proxy`, a provided method that hands out `self` hands out the proxy.

use std::any::Any;
use std::cell::RefCell;
use std::rc::Rc;

use sis::{Permission, secured};

use crate::{Checked, Real, assert_guarded};

type Boxed = Box<dyn Door>;
type Shared = Rc<RefCell<dyn Door>>;
type Erased = Box<dyn Any>;

struct Handle(Boxed);

#[secured(update = [unlock], open = [boxed, several, paired, shared, handle, join, erased, lend])]
trait Door: 'static {
    fn unlock(&self) -> Checked;

    #[secured(runs_on = proxy)]
    fn boxed(self) -> Boxed
    where
        Self: Sized,
    {
        Box::new(self)
    }

    #[secured(runs_on = proxy)]
    fn several(self) -> Vec<Boxed>
    where
        Self: Sized,
    {
        vec![self.boxed()]
    }

    #[secured(runs_on = proxy)]
    fn paired(self) -> (u8, Boxed)
    where
        Self: Sized,
    {
        (0, Box::new(self))
    }

    #[secured(runs_on = proxy)]
    fn shared(self) -> Shared
    where
        Self: Sized,
    {
        Rc::new(RefCell::new(self))
    }

    #[secured(runs_on = proxy)]
    fn handle(self) -> Handle
    where
        Self: Sized,
    {
        Handle(Box::new(self))
    }

    #[secured(runs_on = proxy)]
    fn lend<R>(&self, borrower: impl FnOnce(&dyn Door) -> R) -> R
    where
        Self: Sized,
    {
        borrower(self)
    }

    #[secured(runs_on = proxy)]
    fn join(self, doors: &mut Vec<Box<dyn Door>>)
    where
        Self: Sized,
    {
        doors.push(Box::new(self));
    }

    #[secured(runs_on = proxy)]
    fn erased(self) -> Erased
    where
        Self: Sized,
    {
        Box::new(self)
    }
}

impl Door for Real {
    fn unlock(&self) -> Checked {
        self.ran(())
    }
}

#[secured(extends = [Door])]
trait Gate: Door {
    fn next(&self) -> Option<Box<dyn Gate>> {
        self.type_id();
        None
    }
}

impl Gate for Real {
    fn next(&self) -> Option<Box<dyn Gate>> {
        Some(Box::new(self.clone()))
    }
}

#[test]
fn under_an_alias_in_any_standard_container() {
    assert_guarded!(
        |real, guard| DoorProxy::new(real, guard).several()[0].unlock(),
        ()
    );
    assert_guarded!(
        |real, guard| DoorProxy::new(real, guard).paired().1.unlock(),
        ()
    );
    assert_guarded!(
        |real, guard| GateProxy::new(real, guard).shared().borrow().unlock(),
        ()
    );
}

#[test]
fn in_a_struct() {
    assert_guarded!(
        |real, guard| GateProxy::new(real, guard).handle().0.unlock(),
        ()
    );
}

#[test]
fn to_a_closure_or_a_collection() {
    fn joined(door: impl Door) -> Checked {
        let mut doors = Vec::new();
        door.join(&mut doors);
        doors[0].unlock()
    }

    assert_guarded!(
        |real, guard| DoorProxy::new(real, guard).lend(|door| door.unlock().map(drop)),
        ()
    );
    assert_guarded!(|real, guard| joined(GateProxy::new(real, guard)), ());
}

#[test]
fn as_a_supertrait_of_a_supertrait() {
    #[secured(extends = [Gate], open = [into_door])]
    trait Portal: Gate {
        #[secured(runs_on = proxy)]
        fn into_door(self) -> Box<dyn Door>
        where
            Self: Sized,
        {
            Box::new(self)
        }
    }

    impl Portal for Real {}

    assert_guarded!(
        |real, guard| PortalProxy::new(real, guard).into_door().unlock(),
        ()
    );
}

#[test]
fn under_an_alias_of_a_generic_trait() {
    type AnySource<T> = Box<dyn Source<T>>;

    #[secured(update = [pull], open = [into_any])]
    trait Source<T> {
        fn pull(&self) -> Checked<T>;

        #[secured(runs_on = proxy)]
        fn into_any(self) -> AnySource<T>
        where
            Self: Sized + 'static,
        {
            Box::new(self)
        }
    }

    impl Source<u8> for Real {
        fn pull(&self) -> Checked<u8> {
            self.ran(1)
        }
    }

    assert_guarded!(
        |real, guard| SourceProxy::new(real, guard).into_any().pull(),
        1
    );
}

#[test]
fn a_body_that_gives_no_guarded_method_is_still_forwarded() {
    let proxy = GateProxy::new(Real::default(), Permission::ReadOnly);
    assert!(proxy.next().is_some(), "the target's override did not run");
}

#[test]
fn as_any() {
    let proxy = DoorProxy::new(Real::default(), Permission::ReadOnly);
    assert!(proxy.erased().is::<DoorProxy<Real>>());
}
