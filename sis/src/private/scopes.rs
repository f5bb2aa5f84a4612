//! Where a call acts: nowhere in particular, at one scope, or at each of several.

use std::borrow::Cow;
use std::mem;

use crate::security::decision::Decision;
use crate::security::place::{NotUnit, Place};
use crate::security::{Guard, Method, Scope};

static ROOT: Scope = Scope::ROOT;

/// The places at which a guard is asked, numbered from 0. There is always one.
pub trait Acts: Sized {
    const UNKNOWN: Self;

    fn at(&self, place: usize) -> &Scope;

    fn from_list(scopes: Scopes) -> Self;

    #[inline]
    fn count(&self) -> usize {
        1
    }

    #[inline]
    fn ask_at(&self, place: usize, guard: &impl Guard, method: &'static Method) -> Decision {
        guard.decide_in(method, self.at(place))
    }

    #[inline]
    fn objected_at(&mut self, _place: usize) {}

    /// The scope in the audit event.
    #[inline]
    fn audited(&self) -> Cow<'_, Scope> {
        Cow::Borrowed(self.at(0))
    }

    #[inline]
    #[must_use]
    fn take(&mut self) -> Self {
        mem::replace(self, Self::UNKNOWN)
    }
}

/// For a method that declares no scope.
#[derive(Debug)]
pub struct Unscoped;

impl Acts for Unscoped {
    const UNKNOWN: Self = Self;

    #[inline]
    fn at(&self, _: usize) -> &Scope {
        &ROOT
    }

    fn from_list(_: Scopes) -> Self {
        Self
    }

    #[inline]
    fn ask_at(&self, _: usize, guard: &impl Guard, method: &'static Method) -> Decision {
        guard.decide(method)
    }
}

impl Acts for Scope {
    const UNKNOWN: Self = Self::ROOT;

    #[inline]
    fn at(&self, _: usize) -> &Scope {
        self
    }

    fn from_list(scopes: Scopes) -> Self {
        let [only, _] = scopes.first;
        only
    }
}

/// For `each_scope`. A move has two, which need no allocation.
#[derive(Debug)]
pub struct Scopes {
    first: [Scope; 2],
    rest: Vec<Scope>,
    added: usize,
    objection: Option<usize>,
}

impl Scopes {
    /// Adds the root, for the caller to extend.
    #[inline]
    pub fn another(&mut self) -> &mut Scope {
        let place = self.added;
        self.added += 1;
        match place.checked_sub(self.first.len()) {
            None => &mut self.first[place],
            Some(place) => {
                self.rest.push(Scope::ROOT);
                &mut self.rest[place]
            }
        }
    }

    #[inline]
    pub fn add_each<Way: NotUnit>(&mut self, places: impl IntoIterator<Item: Place<Way>>) {
        for place in places {
            place.add_to(self.another());
        }
    }
}

impl Acts for Scopes {
    const UNKNOWN: Self = Self {
        first: [Scope::ROOT; 2],
        rest: Vec::new(),
        added: 0,
        objection: None,
    };

    #[inline]
    fn at(&self, place: usize) -> &Scope {
        let later = || &self.rest[place - self.first.len()];
        self.first.get(place).unwrap_or_else(later)
    }

    fn from_list(scopes: Scopes) -> Self {
        scopes
    }

    /// With none added, the one place is the root.
    #[inline]
    fn count(&self) -> usize {
        self.added.max(1)
    }

    #[inline]
    fn objected_at(&mut self, place: usize) {
        self.objection = Some(place);
    }

    /// Where a guard objected or had an outage, or else the nearest scope that contains them all.
    fn audited(&self) -> Cow<'_, Scope> {
        if let Some(place) = self.objection {
            return Cow::Borrowed(self.at(place));
        }
        let mut shared = Scope::ROOT;
        for segment in self.at(0).segments() {
            let deeper = shared.join(segment);
            if !(1..self.count()).all(|place| deeper.contains(self.at(place))) {
                break;
            }
            shared = deeper;
        }
        Cow::Owned(shared)
    }
}

/// One value of `scope = ..`. `Part(&value).add_to(..)` finds the inherent method, which skips the
/// formatting machinery, if the value is [`Plain`], and otherwise that of [`AnyPart`].
#[derive(Debug)]
pub struct Part<'a, T: ?Sized>(pub &'a T);

impl<T: Plain + ?Sized> Part<'_, T> {
    #[inline]
    pub fn add_to(self, scope: &mut Scope) {
        self.0.push_onto(scope);
    }
}

pub trait AnyPart<T: ?Sized> {
    fn add_to<Way: NotUnit>(&self, scope: &mut Scope)
    where
        T: Place<Way>;
}

impl<T: ?Sized> AnyPart<T> for Part<'_, T> {
    #[inline]
    fn add_to<Way: NotUnit>(&self, scope: &mut Scope)
    where
        T: Place<Way>,
    {
        self.0.add_to(scope);
    }
}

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
#[derive(Debug)]
pub struct Items<T>(pub T);

#[diagnostic::on_unimplemented(
    message = "`each_scope` is given a `Result`, whose `Err` would count as no scope at all",
    note = "add `?`; for a look-up of one scope, write `scope = look_up(..)?`"
)]
pub trait NotResult {}

macro_rules! results {
    ($($result:ty),*) => {$(
        impl<T, E> Items<$result> {
            #[must_use]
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

impl<T> Items<Option<T>> {
    #[deprecated(
        note = "`each_scope` is given an `Option`, and `None` is checked at the root scope; write \
                `scope = look_up(..).ok_or(error)?`, or add `.into_iter()` if the root is meant"
    )]
    pub fn into_items(self) -> Option<T> {
        self.0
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
