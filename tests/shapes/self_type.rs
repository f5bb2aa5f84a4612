use sis::Permission::{ReadOnly, Update};
use sis::secured;
use sis_tests::{events, panic_message};

use crate::{Checked, Real, assert_guarded};

#[secured(update = [act, merge, maybe_merge, chain], open = [into_self, tuned, absorb, twin, child, parsed, family])]
trait Node: Sized {
    fn act(&mut self) -> Checked<u8>;
    fn make() -> Self;
    fn copy_of(other: &Self) -> Self;
    fn twin(&self) -> Self;
    fn child(&self) -> Option<Self>;
    fn parsed(&self) -> Result<Self, String>;
    fn family(&self) -> (Vec<Self>, Box<Self>);
    fn into_self(self) -> Self;
    fn tuned(&mut self) -> &mut Self;
    fn chain(&mut self) -> Checked<&mut Self>;
    fn merge(&mut self, other: Self) -> Checked<u8>;
    fn maybe_merge(&self, other: Option<&mut Self>) -> Checked<u8>;
    fn absorb(&mut self, other: &Self) -> u32;
}

impl Node for Real {
    fn act(&mut self) -> Checked<u8> {
        self.ran(1)
    }
    fn make() -> Self {
        Self::default()
    }
    fn copy_of(other: &Self) -> Self {
        other.clone()
    }
    fn twin(&self) -> Self {
        self.clone()
    }
    fn child(&self) -> Option<Self> {
        Some(self.clone())
    }
    fn parsed(&self) -> Result<Self, String> {
        Ok(self.clone())
    }
    fn family(&self) -> (Vec<Self>, Box<Self>) {
        (vec![self.clone()], Box::new(self.clone()))
    }
    fn into_self(self) -> Self {
        self
    }
    fn tuned(&mut self) -> &mut Self {
        self
    }
    fn chain(&mut self) -> Checked<&mut Self> {
        self.ran(())?;
        Ok(self)
    }
    fn merge(&mut self, other: Self) -> Checked<u8> {
        other.ran(2)
    }
    fn maybe_merge(&self, other: Option<&mut Self>) -> Checked<u8> {
        self.ran(other.is_some().into())
    }
    fn absorb(&mut self, other: &Self) -> u32 {
        other.calls()
    }
}

#[test]
fn a_returned_self_stays_behind_the_same_guard() {
    assert_guarded!(|real, guard| NodeProxy::new(real, guard).twin().act(), 1);
    assert_guarded!(
        |real, guard| NodeProxy::new(real, guard).child().unwrap().act(),
        1
    );
    assert_guarded!(
        |real, guard| NodeProxy::new(real, guard).parsed().unwrap().act(),
        1
    );
    assert_guarded!(
        |real, guard| NodeProxy::new(real, guard).family().0[0].act(),
        1
    );
    assert_guarded!(
        |real, guard| NodeProxy::new(real, guard).family().1.act(),
        1
    );
    assert_guarded!(
        |real, guard| NodeProxy::over(Box::new(real), guard).into_self().act(),
        1
    );
}

#[test]
fn a_returned_reference_to_self_is_the_proxy() {
    assert_guarded!(|real, guard| NodeProxy::new(real, guard).tuned().act(), 1);
    assert_guarded!(
        |real, guard| NodeProxy::new(real, guard).chain().map(drop),
        ()
    );
}

#[test]
fn a_returned_reference_to_another_object_is_not_passed_off_as_the_proxy() {
    #[secured]
    trait Linked {
        fn next(&self) -> &Self;
    }
    struct Link(Option<Box<Link>>);
    impl Linked for Link {
        fn next(&self) -> &Self {
            self.0.as_deref().unwrap_or(self)
        }
    }
    let list = LinkedProxy::new(Link(Some(Box::new(Link(None)))), Update);
    assert!(
        panic_message(|| list.next())
            .contains("`Linked::next` returned a reference to another object")
    );
}

#[test]
fn a_constructor_gets_the_default_guard_or_its_arguments() {
    assert!(NodeProxy::<Real>::make().act().is_err());
    assert_guarded!(
        |real, guard| Node::copy_of(&NodeProxy::new(real, guard)).act(),
        1
    );
}

#[test]
fn the_guard_of_a_self_argument_is_asked_too() {
    let updater = || NodeProxy::new(Real::default(), Update);
    assert_guarded!(
        |real, guard| updater().merge(NodeProxy::new(real, guard)),
        2
    );
    assert_guarded!(
        |real, guard| NodeProxy::new(real, Update)
            .maybe_merge(Some(&mut NodeProxy::new(Real::default(), guard))),
        1
    );
    assert_eq!(
        updater().absorb(&NodeProxy::new(Real::default(), ReadOnly)),
        0
    );
    let decisions =
        events::decisions(|| drop(updater().merge(NodeProxy::new(Real::default(), ReadOnly))));
    assert_eq!(decisions, ["deny merge"]);
}

#[test]
fn a_provided_method_that_cannot_be_forwarded_runs_against_the_proxy() {
    struct Take<S>(S, u8);
    #[secured(update = [act, take_checked], open = [take])]
    trait Stream {
        fn act(&mut self) -> Checked<u8>;
        fn take(self, limit: u8) -> Take<Self>
        where
            Self: Sized,
        {
            Take(self, limit)
        }
        fn take_checked(mut self, (limit, _): (u8, u8)) -> Checked<Take<Self>>
        where
            Self: Sized,
        {
            let limit = limit + self.act()?;
            Ok(Take(self, limit))
        }
    }
    impl Stream for Real {
        fn act(&mut self) -> Checked<u8> {
            self.ran(1)
        }
    }
    assert_guarded!(
        |real, guard| StreamProxy::new(real, guard).take(3).0.act(),
        1
    );
    assert_guarded!(
        |real, guard| StreamProxy::new(real, guard)
            .take_checked((3, 0))
            .map(|take| take.1),
        4
    );
    let refusal = StreamProxy::new(Real::default(), ReadOnly)
        .take_checked((3, 0))
        .err()
        .unwrap();
    assert_eq!(refusal.method().name(), "take_checked");
}

#[test]
fn a_provided_body_may_call_what_its_own_check_covers() {
    #[secured(update = [act, act_later, look], open = [act_anyway])]
    trait Covered {
        fn look(&self) -> Checked<u8> {
            Ok(1)
        }
        fn act(&self) -> Checked<u8>;
        fn act_later(&self) -> Checked<u8> {
            Ok(self.look()? + Self::act(self)?)
        }
        #[secured(runs_on = target)]
        fn act_anyway(&self) -> Checked<u8> {
            self.act()
        }
    }
    impl Covered for Real {
        fn act(&self) -> Checked<u8> {
            self.ran(1)
        }
    }
    assert_guarded!(|real, guard| CoveredProxy::new(real, guard).act_later(), 2);
    assert_eq!(
        CoveredProxy::new(Real::default(), ReadOnly).act_anyway(),
        Ok(1)
    );
}
