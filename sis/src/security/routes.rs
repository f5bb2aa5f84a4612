//! The handlers of a router, as `#[routes]` finds them.

use std::any::type_name;
use std::collections::BTreeMap;
use std::sync::OnceLock;

use super::interface::{self, Home, Interface};
use super::method::Method;

/// The handlers of one router. [`#[routes(NAME)]`](crate::routes) emits it as the constant `NAME`.
#[derive(Clone, Copy, Debug)]
pub struct Routes {
    list: fn(&mut Vec<Handler>),
    gathered: fn() -> &'static Gathered,
}

/// Where a router keeps its interfaces, once they are worked out.
pub type Gathered = OnceLock<Vec<&'static Interface>>;

/// Describes a router for the expansion of `#[routes]`.
#[must_use]
pub const fn routes(list: fn(&mut Vec<Handler>), gathered: fn() -> &'static Gathered) -> Routes {
    Routes { list, gathered }
}

impl Routes {
    /// A line for each handler, as [`Interface::table`] gives them, sorted by interface and name.
    #[must_use]
    pub fn table(&self) -> String {
        interface::table(self.handlers().into_iter().map(|handler| handler.method))
    }

    /// The handlers' interfaces, for a policy. Lone functions that name one interface make one, and a
    /// module's or an impl block's is there whole.
    #[must_use]
    pub fn interfaces(&self) -> &'static [&'static Interface] {
        (self.gathered)().get_or_init(|| {
            let mut by_name = BTreeMap::<_, Vec<_>>::new();
            let mut handlers = self.handlers();
            let source = |handler: &Handler| std::ptr::from_ref(handler.method.declared_in());
            handlers.sort_by_key(source);
            handlers.dedup_by_key(|handler| source(handler));
            for Handler { method, home, .. } in handlers {
                let methods = by_name.entry((method.interface(), home)).or_default();
                methods.extend(method.declared_in().methods());
            }
            let gather = |((name, home), methods)| {
                &*Box::leak(Box::new(Interface::gathered(name, home, methods)))
            };
            by_name.into_iter().map(gather).collect()
        })
    }

    fn handlers(&self) -> Vec<Handler> {
        let mut handlers = Vec::new();
        (self.list)(&mut handlers);
        handlers
    }
}

/// What stands beside a function that is secured in place.
#[derive(Clone, Copy, Debug)]
pub struct Handler {
    /// The function itself.
    pub method: &'static Method,
    home: Home,
    /// The path of a type that is named after the function, one module further down.
    marker: fn() -> &'static str,
}

/// Describes a function for the expansion of `#[secured]`.
#[must_use]
pub const fn handler<Marker>(method: &'static Method, home: Home) -> Handler {
    Handler {
        method,
        home,
        marker: type_name::<Marker>,
    }
}

/// What `#[routes]` finds beside a function: a [`Handler`], or `()` if it is not secured.
pub trait Found: Sized {
    /// The function's description, if it is secured.
    fn handler(self) -> Option<Handler>;

    /// A glob import can bring the constant of a function that another of the same name hides.
    fn belongs_to<Function>(self, _: &Function) {
        if let Some(handler) = self.handler() {
            handler.assert_is(type_name::<Function>());
        }
    }
}

impl Found for Handler {
    fn handler(self) -> Option<Handler> {
        Some(self)
    }
}

impl Found for () {
    fn handler(self) -> Option<Handler> {
        None
    }
}

impl Handler {
    fn assert_is(self, routed: &'static str) {
        let module = |path: &'static str, depth: usize| path.rsplitn(depth + 1, "::").last();
        let name = |path: &'static str| path.rsplit("::").next();
        let marker = (self.marker)();
        let routed = routed.split_once('<').map_or(routed, |(path, _)| path);
        assert!(
            module(routed, 1) == module(marker, 2) && name(routed) == name(marker),
            "the handler `{routed}` is not the secured function `{}`, which has its name; give it `#[secured(..)]`",
            self.method
        );
    }
}

/// What lets a router name a function.
pub trait MayBeRouted {}

impl MayBeRouted for Handler {}

impl MayBeRouted for NoHandler {}

/// Stands for a function that ends a closure and returns no future.
#[derive(Clone, Copy, Debug)]
pub struct NoHandler;

/// The result of the call that ends a closure. If it is a future, the closure can serve as a handler,
/// and the inherent `needs` is chosen over that of [`NoFuture`].
#[derive(Debug)]
pub struct Tail<'r, T>(pub &'r T);

impl<T: Future> Tail<'_, T> {
    /// What must be [`MayBeRouted`].
    pub fn needs<Beside>(self, found: Beside) -> Beside {
        found
    }
}

/// The fallback for a [`Tail`] that is no future.
pub trait NoFuture: Sized {
    /// Asks nothing of the function that was called.
    fn needs<Beside>(self, _: Beside) -> NoHandler {
        NoHandler
    }
}

impl<T> NoFuture for Tail<'_, T> {}

/// A module's own name, from its path.
#[must_use]
pub const fn last_segment(path: &str) -> &str {
    let bytes = path.as_bytes();
    let mut start = bytes.len();
    while start > 0 && !matches!(bytes[start - 1], b':' | b'#') {
        start -= 1;
    }
    match std::str::from_utf8(bytes.split_at(start).1) {
        Ok(name) => name,
        Err(_) => path,
    }
}
