//! Support for `require`, `ensure` and `retain`.

use std::mem;

use super::fallback::fall_back;

/// What the conditions of a trait's method say.
pub struct Holds(pub bool);

/// An argument on loan to a condition, which sees it under its own name and type and gives it back.
pub struct Lent<A>(Option<A>);

impl<A> Lent<A> {
    #[inline]
    pub fn new(argument: A) -> Self {
        Self(Some(argument))
    }

    #[inline]
    pub fn take(&mut self) -> A {
        self.0.take().expect(GIVEN_BACK)
    }

    #[inline]
    pub fn put(&mut self, argument: A) {
        self.0 = Some(argument);
    }

    #[inline]
    pub fn peek(&self) -> &A {
        self.0.as_ref().expect(GIVEN_BACK)
    }

    #[inline]
    pub fn into_inner(mut self) -> A {
        self.take()
    }
}

const GIVEN_BACK: &str = "a condition gives its arguments back";

/// `Clone`, with a message that says why it is needed.
#[diagnostic::on_unimplemented(
    message = "a condition needs its own copy of this argument, but `{Self}` is not `Clone`",
    note = "the call has taken the argument by the time `ensure` and `retain` run",
    note = "take it by shared reference, or check it with `require`"
)]
pub trait Keep {
    #[must_use]
    fn copy(&self) -> Self;
}

#[diagnostic::do_not_recommend]
impl<A: Clone> Keep for A {
    #[inline]
    fn copy(&self) -> Self {
        self.clone()
    }
}

/// `copy_or_lend(&value).get()` finds the method that clones it if it can, and otherwise [`Loan`]'s.
pub struct CopyOrLend<'a, T>(Loan<'a, T>);

pub struct Loan<'a, T>(&'a T);

#[inline]
pub fn copy_or_lend<T>(value: &T) -> CopyOrLend<'_, T> {
    CopyOrLend(Loan(value))
}

impl<T: Clone> CopyOrLend<'_, T> {
    #[inline]
    pub fn get(&self) -> T {
        self.0.0.clone()
    }
}

impl<'a, T> Loan<'a, T> {
    #[inline]
    pub fn get(&self) -> &'a T {
        self.0
    }
}

fall_back!(['a, T] CopyOrLend<'a, T> => Loan<'a, T>, |this| &this.0);

/// `drop`, without the lints on dropping a reference or a `Copy` value.
#[inline]
pub fn consume<A>(_argument: A) {}

/// Types a condition's parameters. `FnMut` keeps it from consuming an argument.
#[inline]
pub fn holds<'a, G: ?Sized, S: ?Sized>(
    caller: &'a G,
    subject: &'a S,
    mut condition: impl FnMut(&'a G, &'a S) -> bool,
) -> bool {
    condition(caller, subject)
}

/// A collection from which `retain` can drop items. A map's item is its `(key, value)` pair.
#[diagnostic::on_unimplemented(
    message = "`retain` cannot drop items from `{Self}`",
    note = "it needs a collection that is `Default + IntoIterator + FromIterator`, such as `Vec`"
)]
pub trait Retain {
    type Item;
    type Items: Iterator<Item = Self::Item>;

    fn drain(&mut self) -> Self::Items;

    fn retain(&mut self, keep: impl FnMut(&Self::Item) -> bool);
}

#[diagnostic::do_not_recommend]
impl<C: Default + IntoIterator + FromIterator<C::Item>> Retain for C {
    type Item = C::Item;
    type Items = C::IntoIter;

    #[inline]
    fn drain(&mut self) -> C::IntoIter {
        mem::take(self).into_iter()
    }

    #[inline]
    fn retain(&mut self, keep: impl FnMut(&C::Item) -> bool) {
        *self = Retain::drain(self).filter(keep).collect();
    }
}
