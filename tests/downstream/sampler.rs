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
    #[secured(update = [post, merge, pinned], read = [lines, later, shout], extends = [Named])]
    #[expect(clippy::missing_errors_doc)]
    pub trait Ledger: Named + Sized {
        /// Has a condition.
        #[secured(require = |_, ledger| cents > ledger.total())]
        fn post(&mut self, cents: u32, _memo: Option<Self::Name>) -> Checked<u32> {
            Ok(cents)
        }

        /// Takes and returns `Self`.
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

    let mut ledger = books::LedgerProxy::new((), sis::Permission::ReadOnly);
    if let Err(refusal) = ledger.post(().zero() + 1, None) {
        println!("{refusal}");
    }
}
