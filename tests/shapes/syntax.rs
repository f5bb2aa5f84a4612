use sis::Permission::{ReadOnly, Update};
use sis::secured;
use sis_tests::panic_message;

use crate::{Checked, Real, assert_guarded};

#[test]
#[expect(clippy::trivially_copy_pass_by_ref)]
fn argument_patterns() {
    struct Point {
        x: u8,
    }
    #[secured(update = [act])]
    trait Patterned {
        fn ran(&self, n: u8) -> Checked<u8>;
        fn act(
            &mut self,
            _: u8,
            mut a: u8,
            (b, _): (u8, u8),
            &c: &u8,
            Point { x }: Point,
        ) -> Checked<u8> {
            a += b + c + x;
            Patterned::ran(self, a)
        }
    }
    impl Patterned for Real {
        fn ran(&self, n: u8) -> Checked<u8> {
            Real::ran(self, n)
        }
    }
    assert_guarded!(
        |real, guard| PatternedProxy::new(real, guard).act(0, 1, (2, 0), &3, Point { x: 4 }),
        10
    );
}

#[test]
fn raw_identifiers() {
    #[secured(update = [r#type, "match"], r#in = [r#gen])]
    trait Keywords {
        fn r#type(&mut self, r#fn: u8) -> Checked<u8>;
        fn r#match(&self) -> Checked {
            Ok(())
        }
        fn r#gen(&self) -> Checked {
            Ok(())
        }
    }
    impl Keywords for Real {
        fn r#type(&mut self, r#fn: u8) -> Checked<u8> {
            self.ran(r#fn)
        }
    }
    assert_guarded!(|real, guard| KeywordsProxy::new(real, guard).r#type(1), 1);
    let proxy = KeywordsProxy::new(Real::default(), ReadOnly);
    assert_eq!(proxy.r#match().unwrap_err().method().name(), "match");
    assert_eq!(proxy.r#gen().unwrap_err().method().permission(), Some("in"));
}

#[test]
fn unsafe_and_extern_methods() {
    #[secured(update = [peek], open = [double])]
    trait Raw {
        unsafe fn peek(&self, at: *const u8) -> Checked<u8>;
        extern "C" fn double(&self, n: u8) -> u8 {
            n * 2
        }
    }
    impl Raw for Real {
        unsafe fn peek(&self, at: *const u8) -> Checked<u8> {
            self.ran(unsafe { *at })
        }
    }
    let byte = 1;
    assert_guarded!(
        |real, guard| unsafe { RawProxy::new(real, guard).peek(&raw const byte) },
        1
    );
    assert_eq!(RawProxy::new(Real::default(), ReadOnly).double(2), 4);
}

#[test]
fn an_unsafe_trait_that_opts_in() {
    /// # Safety
    ///
    /// `act` never returns zero.
    #[secured(unsafe_impl, update = [act])]
    unsafe trait NonZero {
        fn act(&self) -> Checked<u8>;
    }
    unsafe impl NonZero for Real {
        fn act(&self) -> Checked<u8> {
            self.ran(1)
        }
    }
    assert_guarded!(|real, guard| NonZeroProxy::new(real, guard).act(), 1);
}

#[test]
fn methods_that_never_return() {
    #[secured(update = [halt], open = [crash])]
    trait Halting {
        #[secured(on_deny = panic)]
        fn halt(&self) -> ! {
            panic!("halted")
        }
        fn crash(&self) -> ! {
            panic!("crashed")
        }
    }
    impl Halting for () {}
    assert_eq!(
        panic_message(|| HaltingProxy::new((), Update).halt()),
        "halted"
    );
    assert!(panic_message(|| HaltingProxy::new((), ReadOnly).halt()).contains("Halting::halt"));
    assert_eq!(
        panic_message(|| HaltingProxy::new((), ReadOnly).crash()),
        "crashed"
    );
}

#[test]
fn methods_named_like_the_proxys_own() {
    #[secured(update = [over, guard, clone, target])]
    trait Clashing {
        fn new() -> Self;
        fn over(&self) -> Checked<u8>;
        fn guard(&self, guard: u8, target: u8, error: u8) -> Checked<u8> {
            Ok(self.over()? + guard + target + error)
        }
        fn clone(&self) -> Checked<u8> {
            self.over()
        }
        fn target(&self) -> Checked<u8> {
            self.over()
        }
    }
    impl Clashing for Real {
        fn new() -> Self {
            Self::default()
        }
        fn over(&self) -> Checked<u8> {
            self.ran(1)
        }
    }
    assert_guarded!(|real, guard| ClashingProxy::new(real, guard).over(), 1);
    assert_guarded!(
        |real, guard| ClashingProxy::new(real, guard).guard(1, 1, 1),
        4
    );
    assert_guarded!(|real, guard| ClashingProxy::new(real, guard).target(), 1);
    assert_guarded!(
        |real, guard| Clashing::clone(&ClashingProxy::new(real, guard)),
        1
    );
    assert!(<ClashingProxy<Real> as Clashing>::new().over().is_err());
}

#[test]
fn written_by_macro_rules() {
    macro_rules! declare {
        ($visibility:vis $name:ident, $permission:ident, $method:ident($this:ident, $arg:ident: $ty:ty) -> $output:ty, $rule:expr) => {
            #[secured($permission = [$method])]
            $visibility trait $name {
                #[secured(require = |_| $rule)]
                fn $method(&mut $this, $arg: $ty) -> $output;
            }
        };
    }
    declare!(pub(crate) Made, update, act(self, n: u8) -> Checked<u8>, n < 5);
    impl Made for Real {
        fn act(&mut self, n: u8) -> Checked<u8> {
            self.ran(n)
        }
    }
    assert_guarded!(|real, guard| MadeProxy::new(real, guard).act(4), 4);
    assert!(MadeProxy::new(Real::default(), Update).act(5).is_err());
}

#[no_implicit_prelude]
#[allow(dead_code, non_camel_case_types, non_upper_case_globals, unused_macros)]
mod hostile {
    pub struct Result;
    pub struct Option;
    pub struct Box;
    pub struct Ok;
    pub struct Err;
    pub struct Some;
    pub struct None;
    pub struct bool;
    pub struct usize;
    pub struct str;
    pub trait Clone {}
    pub trait Sized {}
    pub trait Send {}
    pub mod core {}
    pub mod std {}
    pub mod sis {}
    const error: u8 = 0;
    const guard: u8 = 0;
    const target: u8 = 0;
    const pointer: u8 = 0;
    macro_rules! panic {
        () => {};
    }

    #[::sis::secured(update = [act, list], read = [name])]
    pub trait Bare {
        fn act(&self, n: u8) -> crate::Checked<u8>;
        #[secured(require = |_| n > 0, retain = |_, item| *item > n)]
        fn list(&self, n: u8) -> crate::Checked<::std::vec::Vec<u8>> {
            ::std::result::Result::Ok(::std::vec![n, 9])
        }
        #[secured(on_deny = panic)]
        fn name(&self) {}
    }
}

impl hostile::Bare for Real {
    fn act(&self, n: u8) -> Checked<u8> {
        self.ran(n)
    }
}

#[test]
fn no_prelude_and_shadowed_names() {
    use hostile::{Bare, BareProxy};
    assert_guarded!(|real, guard| BareProxy::new(real, guard).act(1), 1);
    assert_eq!(BareProxy::new(Real::default(), Update).list(1), Ok(vec![9]));
}
