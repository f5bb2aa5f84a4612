//! The attributes of the `sis` crate. Depend on `sis`, which re-exports them.
#![forbid(unsafe_code)]

mod args;
mod cfg;
mod errors;
mod exprs;
mod fixture;
mod fragments;
mod free_names;
mod gather;
mod in_place;
mod locals;
mod model;
mod names;
mod nearest;
mod params;
mod patterns;
mod proxy;
mod routes;
mod secured;
mod sequence;
mod source_text;
mod table;
#[cfg(test)]
mod tests;
mod tokens;
mod types;
mod validate;
mod walk;

use proc_macro::TokenStream;

#[doc = include_str!("secured.md")]
#[proc_macro_attribute]
pub fn secured(args: TokenStream, item: TokenStream) -> TokenStream {
    secured::expand(args.into(), &item.into()).into()
}

/// Sees to it that every handler of a router is secured, and gathers their permissions.
///
/// `#[sis::routes(API)]` goes on a function that builds a router. Each function that its body names
/// without calling it must have `#[secured]`, on itself or on its module or impl block, or be listed
/// as in `#[sis::routes(API, not_handlers = [identify])]`. Beside the function it emits `API`, a
/// `sis::Routes`. Add `crate = path` if `sis` is renamed or re-exported.
///
/// The manual has the rest: [handlers](../sis/manual/handlers/index.html).
#[proc_macro_attribute]
pub fn routes(args: TokenStream, item: TokenStream) -> TokenStream {
    routes::expand(args.into(), &item.into()).into()
}

/// Marks a test's set-up or tear-down function: while it runs, `sis::testing::FixturesOnly` allows.
///
/// It goes on a free or associated function, `Drop::drop` included. The scope covers whatever the
/// function calls on its own thread, nests, and closes on panic. For a function that is `async`
/// or returns `impl Future` or `Pin<Box<dyn Future>>`, it is open only while the future is being
/// polled. In a crate built without `cfg(test)` it never opens.
///
/// Write `#[fixture(crate = path)]` if `sis` is renamed or re-exported.
#[proc_macro_attribute]
pub fn fixture(args: TokenStream, item: TokenStream) -> TokenStream {
    fixture::expand(args.into(), &item.into()).into()
}

#[doc(hidden)]
#[proc_macro]
pub fn __extend(input: TokenStream) -> TokenStream {
    proxy::extends::step(input.into()).into()
}

#[doc(hidden)]
#[proc_macro_attribute]
pub fn __where(predicates: TokenStream, item: TokenStream) -> TokenStream {
    proxy::bounds::append(&predicates.into(), item.into()).into()
}

#[doc(hidden)]
#[proc_macro_attribute]
pub fn __amend(additions: TokenStream, item: TokenStream) -> TokenStream {
    proxy::amendments::attach(additions.into(), item.into()).into()
}

#[doc(hidden)]
#[proc_macro_attribute]
pub fn __readable(hints: TokenStream, item: TokenStream) -> TokenStream {
    let item = item.into();
    proxy::rustdoc::readable(&hints.into(), &item)
        .unwrap_or(item)
        .into()
}

#[doc(hidden)]
#[proc_macro]
pub fn __method_of(path: TokenStream) -> TokenStream {
    routes::method_of(path.into()).into()
}
