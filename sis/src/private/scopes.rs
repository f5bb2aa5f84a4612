//! Where a call acts: nowhere in particular, at one scope, or at each of several.

use std::borrow::Cow;
use std::mem;

use super::fallback::fall_back;
use crate::security::decision::Decision;
use crate::security::scope_part::{NotUnit, ScopePart};
use crate::security::{Guard, Method, Scope};

static ROOT: Scope = Scope::ROOT;

/// The scopes at which a guard is asked, numbered from 0. There is always one.
pub trait ScopeSet: Sized {
    const EMPTY: Self;

    fn at(&self, index: usize) -> &Scope;

    #[inline]
    fn count(&self) -> usize {
        1
    }

    #[inline]
    fn ask_at(&self, index: usize, guard: &impl Guard, method: &'static Method) -> Decision {
        guard.decide_in(method, self.at(index))
    }

    #[inline]
    fn refused_at(&mut self, _index: usize) {}

    /// The scope in the audit event.
    #[inline]
    fn audited(&self) -> Cow<'_, Scope> {
        Cow::Borrowed(self.at(0))
    }

    #[inline]
    #[must_use]
    fn take(&mut self) -> Self {
        mem::replace(self, Self::EMPTY)
    }
}

/// For a method that declares no scope.
pub struct Unscoped;

impl ScopeSet for Unscoped {
    const EMPTY: Self = Self;

    #[inline]
    fn at(&self, _: usize) -> &Scope {
        &ROOT
    }

    #[inline]
    fn ask_at(&self, _: usize, guard: &impl Guard, method: &'static Method) -> Decision {
        guard.decide(method)
    }
}

impl ScopeSet for Scope {
    const EMPTY: Self = Self::ROOT;

    #[inline]
    fn at(&self, _: usize) -> &Scope {
        self
    }
}

/// For `each_scope`. A move has two, which need no allocation.
pub struct Scopes {
    first: [Scope; 2],
    rest: Vec<Scope>,
    added: usize,
    refused: Option<usize>,
}

impl Scopes {
    /// Adds the root, for the caller to extend.
    #[inline]
    pub fn another(&mut self) -> &mut Scope {
        let index = self.added;
        self.added += 1;
        match index.checked_sub(self.first.len()) {
            None => &mut self.first[index],
            Some(index) => {
                self.rest.push(Scope::ROOT);
                &mut self.rest[index]
            }
        }
    }

    #[inline]
    pub fn add_each<Kind: NotUnit>(&mut self, parts: impl IntoIterator<Item: ScopePart<Kind>>) {
        for part in parts {
            part.add_to(self.another());
        }
    }
}

impl ScopeSet for Scopes {
    const EMPTY: Self = Self {
        first: [Scope::ROOT; 2],
        rest: Vec::new(),
        added: 0,
        refused: None,
    };

    #[inline]
    fn at(&self, index: usize) -> &Scope {
        let later = || &self.rest[index - self.first.len()];
        self.first.get(index).unwrap_or_else(later)
    }

    /// With none added, the one scope is the root.
    #[inline]
    fn count(&self) -> usize {
        self.added.max(1)
    }

    #[inline]
    fn refused_at(&mut self, index: usize) {
        self.refused = Some(index);
    }

    /// Where a guard refused or had an outage, or else the nearest scope that contains them all.
    fn audited(&self) -> Cow<'_, Scope> {
        if let Some(index) = self.refused {
            return Cow::Borrowed(self.at(index));
        }
        let mut shared = Scope::ROOT;
        for segment in self.at(0).segments() {
            let deeper = shared.join(segment);
            if !(1..self.count()).all(|index| deeper.contains(self.at(index))) {
                break;
            }
            shared = deeper;
        }
        Cow::Owned(shared)
    }
}

/// One value of `scope = ..`. `scope_value(&value).add_to(..)` finds the method that skips the
/// formatting machinery if the value is [`Plain`], and otherwise that of [`AnyScopeValue`].
pub struct ScopeValue<'a, T: ?Sized>(AnyScopeValue<'a, T>);

pub struct AnyScopeValue<'a, T: ?Sized>(&'a T);

#[inline]
pub fn scope_value<T: ?Sized>(value: &T) -> ScopeValue<'_, T> {
    ScopeValue(AnyScopeValue(value))
}

impl<T: Plain + ?Sized> ScopeValue<'_, T> {
    #[inline]
    pub fn add_to(&self, scope: &mut Scope) {
        self.0.0.push_onto(scope);
    }
}

impl<T: ?Sized> AnyScopeValue<'_, T> {
    #[inline]
    pub fn add_to<Kind: NotUnit>(&self, scope: &mut Scope)
    where
        T: ScopePart<Kind>,
    {
        self.0.add_to(scope);
    }
}

fall_back!(['a, T: ?Sized] ScopeValue<'a, T> => AnyScopeValue<'a, T>, |this| &this.0);

/// Adds the same segment as its `Display` would.
pub trait Plain {
    fn push_onto(&self, scope: &mut Scope);
}

impl Plain for str {
    #[inline]
    fn push_onto(&self, scope: &mut Scope) {
        scope.push(self);
    }
}

impl Plain for String {
    #[inline]
    fn push_onto(&self, scope: &mut Scope) {
        scope.push(self);
    }
}

impl<T: Plain + ?Sized> Plain for &T {
    #[inline]
    fn push_onto(&self, scope: &mut Scope) {
        T::push_onto(self, scope);
    }
}

macro_rules! plain_numbers {
    ($($number:ty),*) => {$(
        impl Plain for $number {
            #[inline]
            fn push_onto(&self, scope: &mut Scope) {
                match u64::try_from(*self) {
                    Ok(number) => scope.push_number(number),
                    Err(_) => self.add_to(scope),
                }
            }
        }
    )*};
}

plain_numbers!(u32, u64, usize, i32, i64);

/// Lends the items of `each_scope = collection`, through any references to the collection.
pub trait Collection {
    #[inline]
    fn __sis_items<'a>(&'a self) -> &'a Self
    where
        Self: 'a,
    {
        self
    }
}

impl<C: ?Sized> Collection for C where for<'a> &'a C: IntoIterator {}

/// The value of `each_scope = expression`. A `Result` or an `Option` is an iterator too, so a look-up
/// without its `?` would fail into an empty list, and the call would be checked at the root.
/// `Items(value).into_items()` finds the inherent methods for those, and [`AnyItems`]'s otherwise.
pub struct Items<T>(pub T);

#[diagnostic::on_unimplemented(
    message = "`each_scope` is given a `Result`, whose `Err` would count as no scope at all",
    note = "add `?`; for a look-up of one scope, write `scope = look_up(..)?`"
)]
pub trait NotResult {}

macro_rules! results {
    ($($result:ty),*) => {$(
        impl<T, E> Items<$result> {
            pub fn into_items(self) -> [Scope; 0]
            where
                Result<T, E>: NotResult,
            {
                []
            }
        }
    )*};
}

results!(Result<T, E>, &Result<T, E>);

#[diagnostic::on_unimplemented(
    message = "`each_scope` is given an `Option`, whose `None` would be checked at the root scope",
    note = "write `scope = look_up(..).ok_or(error)?`, or add `.into_iter()` if the root is meant"
)]
pub trait NotOption {}

impl<T> Items<Option<T>> {
    pub fn into_items(self) -> [Scope; 0]
    where
        Option<T>: NotOption,
    {
        []
    }
}

pub trait AnyItems<T> {
    fn into_items(self) -> T;
}

impl<T> AnyItems<T> for Items<T> {
    #[inline]
    fn into_items(self) -> T {
        self.0
    }
}
