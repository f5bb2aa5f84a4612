use std::fmt::{self, Debug, Display};

use sis::Permission::{ReadOnly, Update};
use sis::security::Access;
use sis::{PermissionError, secured};
use sis_tests::exported::{Audited, Journal};

use crate::{Checked, Real, assert_guarded};

#[test]
fn auto_traits_debug_and_clone() {
    #[secured(update = [act])]
    trait Worker: Send + Sync + Unpin + Debug + Clone + 'static {
        fn act(&self) -> Checked<u8>;
    }
    impl Worker for Real {
        fn act(&self) -> Checked<u8> {
            self.ran(1)
        }
    }
    assert_guarded!(|real, guard| WorkerProxy::new(real, guard).clone().act(), 1);
    assert_guarded!(
        |real, guard| WorkerProxy::over(std::sync::Arc::new(real), guard).act(),
        1
    );
}

#[test]
fn any_other_by_a_hand_written_impl() {
    #[secured(update = [act])]
    trait Shown: Display + Iterator {
        fn act(&self, item: Self::Item) -> Checked<Self::Item>;
    }
    impl<T, G, K: Access<T, Target: Display>> Display for ShownProxy<T, G, K> {
        fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            K::get(&self.target).fmt(f)
        }
    }
    impl<T: Iterator, G> Iterator for ShownProxy<T, G> {
        type Item = T::Item;
        fn next(&mut self) -> Option<T::Item> {
            self.target.next()
        }
    }
    struct Sevens(Real);
    impl Display for Sevens {
        fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            f.write_str("sevens")
        }
    }
    impl Iterator for Sevens {
        type Item = u8;
        fn next(&mut self) -> Option<u8> {
            Some(7)
        }
    }
    impl Shown for Sevens {
        fn act(&self, item: u8) -> Checked<u8> {
            self.0.ran(item)
        }
    }
    assert_guarded!(|real, guard| ShownProxy::new(Sevens(real), guard).act(1), 1);
    let mut shown = ShownProxy::new(Sevens(Real::default()), ReadOnly);
    assert_eq!(
        (shown.to_string(), shown.next()),
        ("sevens".to_owned(), Some(7))
    );
}

mod storage {
    use sis::{PermissionError, secured};

    #[derive(Debug, PartialEq)]
    pub struct Receipt(pub u8);

    const MOST: u8 = 9;

    #[secured]
    pub trait Typed {
        type Error;
    }

    #[secured(update = [write], extends = [Typed])]
    pub trait Writer<Byte: Into<u8> + Copy>: Typed {
        #[secured(require = |_| byte.into() <= MOST)]
        fn write(&mut self, byte: Byte) -> Result<Receipt, Self::Error>;
    }

    #[secured(update = [erase], extends = [Typed])]
    pub trait Eraser: Typed {
        fn erase(&mut self) -> Result<self::Receipt, PermissionError>;
    }
}

impl storage::Typed for Real {
    type Error = PermissionError;
}

impl storage::Writer<u8> for Real {
    fn write(&mut self, byte: u8) -> Checked<storage::Receipt> {
        self.ran(storage::Receipt(byte))
    }
}

impl storage::Eraser for Real {
    fn erase(&mut self) -> Checked<storage::Receipt> {
        self.ran(storage::Receipt(0))
    }
}

#[test]
fn a_diamond_across_modules_with_associated_types() {
    use storage::{Eraser, Writer};
    #[secured(update = [format], extends = [storage::Writer, storage::Eraser])]
    trait Disk: storage::Writer<u8> + storage::Eraser {
        fn format(&mut self) -> Result<u8, Self::Error>;
    }
    impl Disk for Real {
        fn format(&mut self) -> Checked<u8> {
            self.ran(1)
        }
    }
    assert_guarded!(|real, guard| DiskProxy::new(real, guard).format(), 1);
    assert_guarded!(
        |real, guard| DiskProxy::new(real, guard)
            .write(9)
            .map(|receipt| receipt.0),
        9
    );
    assert_guarded!(
        |real, guard| DiskProxy::new(real, guard).erase().map(|receipt| receipt.0),
        0
    );
    let refusal = DiskProxy::new(Real::default(), Update)
        .write(10)
        .unwrap_err();
    assert_eq!(
        (
            refusal.method().interface(),
            refusal.reason().contains("require")
        ),
        ("Writer", true)
    );
}

#[test]
fn a_supertrait_imported_with_the_names_that_it_uses() {
    use storage::{Typed, Writer};
    #[secured(extends = [Writer])]
    trait Tape: Writer<u8> {}
    impl Tape for Real {}
    fn tape(tape: impl Tape) -> impl Tape {
        tape
    }
    assert_guarded!(
        |real, guard| tape(TapeProxy::new(real, guard))
            .write(9)
            .map(|receipt| receipt.0),
        9
    );
}

impl Journal for Real {
    fn post(&mut self, entry: sis_tests::exported::Entry) -> Checked<u8> {
        self.ran(entry.0)
    }
}

impl Audited for Real {
    fn sign(&mut self) -> Checked<u8> {
        self.ran(2)
    }
}

#[test]
fn a_chain_across_crates() {
    #[secured(update = [close], extends = [sis_tests::exported::Audited])]
    trait Books: Audited {
        fn close(&mut self) -> Checked<u8>;
    }
    impl Books for Real {
        fn close(&mut self) -> Checked<u8> {
            self.ran(3)
        }
    }
    let erased = |real: Real| -> Box<dyn Books> { Box::new(real) };
    assert_guarded!(
        |real, guard| BooksProxy::over(erased(real), guard).post(1.into()),
        1
    );
    assert_guarded!(
        |real, guard| BooksProxy::over(erased(real), guard).sign(),
        2
    );
    assert_guarded!(
        |real, guard| BooksProxy::over(erased(real), guard).close(),
        3
    );
}

#[test]
fn a_supertrait_with_a_method_of_the_same_name() {
    #[secured(update = [act])]
    trait Base {
        fn act(&self) -> Checked<u8>;
    }
    #[secured(extends = [Base])]
    trait Derived
    where
        Self: Base,
    {
        fn act(&self) -> u8 {
            2
        }
    }
    impl Base for Real {
        fn act(&self) -> Checked<u8> {
            self.ran(1)
        }
    }
    impl Derived for Real {}
    assert_guarded!(|real, guard| Base::act(&DerivedProxy::new(real, guard)), 1);
    assert_eq!(
        Derived::act(&DerivedProxy::new(Real::default(), ReadOnly)),
        2
    );
}
