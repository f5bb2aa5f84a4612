use sis::Permission::{ReadOnly, Update};
use sis::{Interface, Method, secured};

use crate::{Checked, Real, assert_guarded};

fn names(interface: &Interface) -> Vec<&str> {
    interface.methods().map(Method::name).collect()
}

#[test]
fn cfg_on_methods_types_and_parameters() {
    #[secured(update = [act, absent, hidden], open = [consume])]
    trait Gated {
        #[cfg(not(test))]
        type Absent: Missing;
        #[cfg(not(test))]
        const ABSENT: Missing;
        #[cfg(not(test))]
        fn absent(self: Arc<Self>) -> Result<Missing, Self::Absent>;
        #[cfg_attr(test, cfg(not(test)))]
        fn hidden(&mut self) -> Missing;
        #[cfg(not(test))]
        fn consume(self) -> Self;
        #[cfg_attr(not(test), cfg(not(test)))]
        fn act(&self, #[cfg(not(test))] gone: Missing, #[cfg(test)] kept: u8) -> Checked<u8>;
    }
    impl Gated for Real {
        fn act(&self, kept: u8) -> Checked<u8> {
            self.ran(kept)
        }
    }
    assert_guarded!(|real, guard| GatedProxy::over(&real, guard).act(1), 1);
    assert_eq!(names(GatedProxy::INTERFACE), ["act"]);
}

#[test]
fn cfg_on_two_methods_of_one_name() {
    #[secured(update = [first, second])]
    trait Twins {
        #[cfg(test)]
        fn first(&mut self) -> Checked<u8>;
        #[cfg(not(test))]
        fn first(&mut self, other: Missing) -> Checked;
        #[cfg(not(test))]
        fn second(&mut self, other: Missing) -> Checked;
        #[cfg(test)]
        fn second(&mut self) -> Checked<u8>;
    }
    impl Twins for Real {
        fn first(&mut self) -> Checked<u8> {
            self.ran(1)
        }
        fn second(&mut self) -> Checked<u8> {
            self.ran(2)
        }
    }
    assert_guarded!(|real, guard| TwinsProxy::new(real, guard).first(), 1);
    assert_guarded!(|real, guard| TwinsProxy::new(real, guard).second(), 2);
    assert_eq!(names(TwinsProxy::INTERFACE), ["first", "second"]);
}

#[test]
fn rules_inside_cfg_attr() {
    #[cfg_attr(test, secured(update = [act]))]
    trait Limited {
        #[cfg_attr(test, secured(require = |_| n < 5), doc = "Kept.")]
        #[cfg_attr(not(test), secured(require = |_| false))]
        fn act(&self, n: u8) -> Checked<u8>;
    }
    impl Limited for Real {
        fn act(&self, n: u8) -> Checked<u8> {
            self.ran(n)
        }
    }
    assert_guarded!(|real, guard| LimitedProxy::new(real, guard).act(4), 4);
    assert!(LimitedProxy::new(Real::default(), Update).act(5).is_err());
    assert_eq!(names(LimitedProxy::INTERFACE), ["act"]);
}

#[test]
fn a_trait_that_is_configured_out_has_no_proxy() {
    #[secured]
    #[cfg(not(test))]
    trait Absent: Missing {}
    struct AbsentProxy(u8);
    assert_eq!(AbsentProxy(1).0, 1);
}

#[test]
#[expect(deprecated)]
fn deprecated_must_use_and_expect() {
    #[secured(update = [old])]
    #[must_use]
    trait Aged {
        #[deprecated = "use `total`"]
        fn old(&mut self) -> Checked<u8>;
        #[must_use]
        #[expect(unused_variables, non_snake_case)]
        #[track_caller]
        fn Total(&self, day: u8) -> u8 {
            2
        }
    }
    impl Aged for Real {
        fn old(&mut self) -> Checked<u8> {
            self.ran(1)
        }
    }
    assert_guarded!(|real, guard| AgedProxy::new(real, guard).old(), 1);
    assert_eq!(AgedProxy::new(Real::default(), ReadOnly).Total(0), 2);
}

#[test]
fn expected_dead_code_gives_no_warning() {
    #[secured(update = [unused])]
    #[expect(dead_code, reason = "kept for later")]
    trait Idle {
        fn unused(&self) -> Checked;
    }
    assert_eq!(names(IdleProxy::INTERFACE), ["unused"]);
}

#[test]
fn track_caller_sees_through_the_proxy() {
    #[secured]
    trait Located {
        #[track_caller]
        fn line(&self) -> u32 {
            std::panic::Location::caller().line()
        }
    }
    impl Located for () {}
    assert_eq!(LocatedProxy::new((), ReadOnly).line(), line!());
}

#[test]
fn mockall() {
    #[secured(update = [act])]
    #[mockall::automock]
    trait Mocked {
        #[secured(require = |_| n > 0)]
        fn act(&mut self, n: u8) -> Checked<u8>;
    }
    let mut mock = MockMocked::new();
    mock.expect_act().once().returning(Ok);
    assert!(MockedProxy::over(&mut mock, ReadOnly).act(1).is_err());
    assert_eq!(MockedProxy::over(&mut mock, Update).act(1), Ok(1));
}

#[test]
fn auto_impl_above_or_below() {
    #[auto_impl::auto_impl(&, Box)]
    #[secured(update = [first])]
    trait Above {
        fn first(&self) -> Checked<u8>;
    }
    #[secured(update = [second], open = [third])]
    #[auto_impl::auto_impl(&, Box)]
    trait Below {
        fn second(&self) -> Checked<u8>;
        #[auto_impl(keep_default_for(&))]
        fn third(&self) -> u8 {
            3
        }
    }
    impl Above for Real {
        fn first(&self) -> Checked<u8> {
            self.ran(1)
        }
    }
    impl Below for Real {
        fn second(&self) -> Checked<u8> {
            self.ran(2)
        }
    }
    assert_guarded!(|real, guard| AboveProxy::new(&real, guard).first(), 1);
    assert_guarded!(
        |real, guard| Box::new(BelowProxy::over(&real, guard)).second(),
        2
    );
    assert_eq!(BelowProxy::new(Real::default(), ReadOnly).third(), 3);
}
