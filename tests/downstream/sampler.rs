//! Every part of the expansion, in a crate with strict lints.
#![forbid(unsafe_code, dead_code, unused_qualifications, non_snake_case)]
#![deny(warnings, missing_docs, missing_debug_implementations, rust_2018_idioms)]
#![deny(trivial_casts, unreachable_pub, unused_lifetimes, unused_results)]

/// Holds [`Ledger`](books::Ledger) and [`books::Named`].
pub mod books {
    use std::future::Future;
    use std::pin::Pin;

    use sis::{PermissionError, secured};

    type Checked<T> = Result<T, PermissionError>;

    /// A supertrait of [`Ledger`].
    #[secured(read = [name])]
    pub trait Named {
        /// The name's type.
        type Name: Default;

        /// A name.
        #[secured(on_deny = Default::default())]
        fn name(&self) -> Self::Name {
            Default::default()
        }
    }

    /// One method of each kind.
    #[secured(update = [post, merge, pinned], read = [lines, later, shout], open = [total], extends = [Named])]
    #[expect(clippy::missing_errors_doc)]
    pub trait Ledger: Named + Sized {
        /// Has a condition.
        #[secured(require = |_, ledger| cents > ledger.total())]
        fn post(&mut self, cents: u32, _memo: Option<Self::Name>) -> Checked<u32> {
            Ok(cents)
        }

        /// Takes and returns `Self`.
        #[secured(unguarded_result)]
        fn merge(self, _other: &Self) -> Checked<Self> {
            Ok(self)
        }

        /// Has a pinned receiver.
        fn pinned(self: Pin<&mut Self>) -> Checked<()> {
            Ok(())
        }

        /// Has its result reviewed.
        #[secured(retain = |_, line| *line > from, ensure = |_, lines| !lines.is_empty())]
        fn lines(&self, from: u32) -> Checked<Vec<u32>> {
            Ok(vec![from])
        }

        /// Returns a future.
        fn later(&self) -> impl Future<Output = Checked<u32>> + Send {
            async { Ok(1) }
        }

        /// Panics when refused.
        #[secured(on_deny = panic)]
        fn shout(&self) {}

        /// Is open.
        fn total(&self) -> u32 {
            0
        }
    }

    /// Can be `dyn`, but for one method.
    #[secured(update = [put])]
    pub trait Sink {
        /// Needs `Sized`.
        #[secured(on_deny = ())]
        fn put<Item>(&mut self, _item: Item)
        where
            Self: Sized,
        {
        }
    }

    impl Named for () {
        type Name = String;
    }

    impl Ledger for () {}
}

/// The forms that are checked in place.
pub mod desk {
    use std::future::{Future, ready};
    use std::pin::Pin;

    use sis::security::{AsyncGuard, Scope};
    use sis::{Method, Permission, PermissionError, secured};

    type Checked<T> = Result<T, PermissionError>;

    /// Has its own functions checked, and is a guard that waits.
    #[derive(Clone, Copy, Debug)]
    pub struct Desk<T>(pub T);

    #[secured(caller = who, scope = (org, 7), update = [put, first, later, boxed], read = [lines, shout, each], open = [new])]
    #[expect(clippy::missing_errors_doc)]
    impl<T: Copy + Into<u32>> Desk<T> {
        /// Is open.
        pub const fn new(item: T) -> Self {
            Self(item)
        }

        /// Has a condition that can fail, and arguments that only the check uses.
        #[secured(caller = who?, require = |_| item.into() > least?)]
        pub fn put(&mut self, who: Checked<Permission>, org: &str, item: T, least: Checked<u32>) -> Checked<()> {
            self.0 = item;
            Ok(())
        }

        /// Lends from an argument, and returns early.
        #[secured(ensure = |_, first| first.is_some())]
        pub fn first<'a>(who: Permission, org: &str, all: &'a mut [T]) -> Checked<Option<&'a mut T>> {
            if all.len() > 9 {
                return Ok(None);
            }
            Ok(all.first_mut())
        }

        /// Has its result reviewed.
        #[secured(retain = |_, line| *line > from, ensure = |_, lines| !lines.is_empty())]
        pub fn lines(&self, who: Permission, org: &str, from: u32) -> Checked<Vec<u32>> {
            Ok(vec![self.0.into()])
        }

        /// Returns a future.
        pub fn later(who: Permission, org: u8) -> impl Future<Output = Checked<u32>> + Send {
            ready(Ok(1))
        }

        /// Returns a boxed future.
        #[must_use]
        #[secured(ensure = |_, n| *n > 0)]
        pub fn boxed(who: Permission, org: u8) -> Pin<Box<dyn Future<Output = Checked<u32>>>> {
            Box::pin(ready(Ok(1)))
        }

        /// Panics when refused.
        #[secured(each_scope = orgs, on_deny = panic)]
        pub fn shout(who: Permission, orgs: &[u8]) {}

        /// Gives nothing when refused.
        #[secured(each_scope = [from, to], on_deny = None.into_iter())]
        pub fn each(who: Permission, from: u8, to: u8) -> impl Iterator<Item = u8> {
            from..to
        }
    }

    #[secured(interface = GUARD, open = [check_async])]
    impl AsyncGuard for Desk<u8> {
        type Error = PermissionError;

        fn check_async(&self, _: &'static Method, _: &Scope) -> impl Future<Output = Checked<Checked<()>>> + Send {
            ready(Ok(Ok(())))
        }
    }

    /// Holds a handler.
    #[secured(async_guard, interface = HANDLERS, caller = who, scope = id, read = [show])]
    pub mod handlers {
        use super::{Checked, Desk, ready};

        /// Waits at every step.
        #[expect(clippy::missing_errors_doc)]
        #[secured(
            require = async |_| ready(id > 0).await,
            retain = async |caller, n| ready(*n > caller.0).await,
            ensure = async |_, all| { if all.is_empty() { return false; } ready(Checked::Ok(true)).await? },
        )]
        pub async fn show(who: Desk<u8>, id: u8, mut all: Vec<u8>) -> Checked<Vec<u8>> {
            all.push(ready(1).await);
            Ok(all)
        }
    }
}

/// Holds a trait whose futures need not be `Send`.
#[expect(clippy::future_not_send)]
pub mod remote {
    use std::future::ready;

    use sis::secured;

    use crate::desk::Desk;

    type Checked<T> = Result<T, sis::PermissionError>;

    /// Waits and fails behind a proxy.
    #[secured(async_guard, guard = Desk<u8>, scope = (org, id), read = [fetch])]
    #[expect(async_fn_in_trait)]
    pub trait Remote {
        /// Has a look-up.
        #[secured(require = async |_| ready(Checked::Ok(id > 0)).await?)]
        async fn fetch(&self, org: &str, id: u8) -> Checked<u8>;
    }
}

/// Keeps checks of its own.
#[sis::secured(
    principal = name,
    scope = name,
    update = [greet, count] if !name.is_empty() && (name.len() < 9 || name == "administrator") && let Some(first) = name.chars().next(),
    admin = [reset] by char,
)]
#[expect(clippy::missing_errors_doc)]
pub mod own {
    use std::future::ready;
    use std::io;

    /// Uses what its list binds.
    #[secured(if let Ok(Some(digit)) = io::Result::Ok(first.to_digit(10)) && io::Result::Ok(()) else io::Error::other("no digit"))]
    pub fn greet(name: &str) -> io::Result<u32> {
        Ok(digit)
    }

    /// Does not.
    #[secured(if let length = name.len() && ready(length > 1).await, ensure = |_, count| *count > 0 else io::Error::other("none"))]
    pub async fn count(name: &str) -> io::Result<usize> {
        Ok(length)
    }

    /// Takes a token.
    pub fn reset(name: &str, _: char) {}
}

/// Its interface is never used.
#[sis::secured(caller = who, on_deny = 0, read = [one])]
mod private {
    #[expect(clippy::redundant_pub_crate)]
    pub(crate) fn one(who: sis::Permission) -> u32 {
        1
    }
}

/// Its proxy is never used.
#[sis::secured]
trait Private {
    fn zero(&self) -> u32 {
        0
    }
}

impl Private for () {}

#[sis::fixture]
fn main() {
    use books::Ledger;

    assert_eq!(books::LedgerProxy::INTERFACE.name(), "Ledger");
    assert_eq!(own::greet("7").ok(), Some(7));
    assert!(own::INTERFACE.table().contains(r#"(name.len() < 9 || name == "administrator") && let Some(first) = name"#));
    assert_eq!(sis::method!(own::INTERFACE, reset).name(), "reset");
    let mut ledger = books::LedgerProxy::new((), sis::Permission::ReadOnly);
    if let Err(refusal) = ledger.post(().zero() + private::one(sis::Permission::Update), None) {
        println!("{refusal}");
    }
}
