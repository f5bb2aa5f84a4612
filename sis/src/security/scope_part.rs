//! Turns the value of `scope = ..` into a path: a `Display` value is one segment, a `Scope` is all
//! of its segments, and a tuple is its parts in order.
//!
//! The impl for every `Display` type would conflict with the others. So each has its own marker
//! type as `Kind`, and the compiler infers the one that applies.

use std::fmt::Display;
use std::rc::Rc;
use std::sync::Arc;

use super::Scope;

/// What `scope = ..` and [`Scope::join`] take. `Kind` is inferred, and only keeps the impls apart.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be part of a scope",
    note = "a scope is made of `Display` values, each one segment, of `Scope`s, or of a tuple of those"
)]
pub trait ScopePart<Kind> {
    fn add_to(&self, scope: &mut Scope);
}

#[derive(Debug)]
pub enum OneSegment {}

#[derive(Debug)]
pub enum WholePath {}

/// The kinds of every part but `()`. A stray `;` turns a scope's block into `()`, and without this
/// bound the call would silently be checked at the root.
#[diagnostic::on_unimplemented(
    message = "this scope has the value `()`, so the call would be checked at the root",
    note = "remove the `;` at its end; if the root is meant, write `scope = ()`"
)]
pub trait NotUnit {}

#[diagnostic::do_not_recommend]
impl NotUnit for OneSegment {}

#[diagnostic::do_not_recommend]
impl NotUnit for WholePath {}

#[diagnostic::do_not_recommend]
impl<T: Display + ?Sized> ScopePart<OneSegment> for T {
    #[inline]
    fn add_to(&self, scope: &mut Scope) {
        scope.push_display(self);
    }
}

macro_rules! whole_paths {
    ($($holder:ty),*) => {$(
        #[diagnostic::do_not_recommend]
        impl ScopePart<WholePath> for $holder {
            #[inline]
            fn add_to(&self, scope: &mut Scope) {
                scope.push_all(self);
            }
        }
    )*};
}

whole_paths!(
    Scope,
    &Scope,
    &&Scope,
    &mut Scope,
    Box<Scope>,
    Rc<Scope>,
    Arc<Scope>,
    &Box<Scope>,
    &Rc<Scope>,
    &Arc<Scope>
);

// Implements `ScopePart` for tuples of up to eight parts, and for references to them.
macro_rules! tuples {
    () => { tuples!(@both); };
    ($part:ident $kind:ident $($rest:ident)*) => {
        tuples!(@both $part $kind $($rest)*);
        tuples!(@not_unit $part $kind $($rest)*);
        tuples!($($rest)*);
    };
    (@both $($part:ident $kind:ident)*) => {
        tuples!(@one ($($part,)*); $($part $kind)*);
        tuples!(@one &($($part,)*); $($part $kind)*);
    };
    (@not_unit $($part:ident $kind:ident)*) => {
        #[diagnostic::do_not_recommend]
        impl<$($kind),*> NotUnit for ($($kind,)*) {}
    };
    (@one $tuple:ty; $($part:ident $kind:ident)*) => {
        #[diagnostic::do_not_recommend]
        impl<$($part: ScopePart<$kind>, $kind),*> ScopePart<($($kind,)*)> for $tuple {
            #[inline]
            #[allow(non_snake_case, unused_variables)]
            fn add_to(&self, scope: &mut Scope) {
                let ($($part,)*) = self;
                $($part.add_to(scope);)*
            }
        }
    };
}

tuples!(A WA B WB C WC D WD E WE F WF G WG H WH);
