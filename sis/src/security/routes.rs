//! The handlers of a router, as `#[routes]` finds them.

use std::any::type_name;
use std::collections::{BTreeMap, HashSet};
use std::ptr;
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

// What is `#[inline]` here is compiled only into the programs that call it.
impl Routes {
    /// A line for each handler, as [`Interface::table`] gives them, sorted by interface and name.
    #[inline]
    #[must_use]
    pub fn table(&self) -> String {
        interface::table(self.handlers().into_iter().map(|handler| handler.method))
    }

    /// The handlers' interfaces, for a policy. Lone functions that name one interface make one, and a
    /// module's or an impl block's is there whole.
    #[inline]
    #[must_use]
    pub fn interfaces(&self) -> &'static [&'static Interface] {
        (self.gathered)().get_or_init(|| {
            let mut by_name = BTreeMap::<_, Vec<_>>::new();
            let mut seen = HashSet::new();
            for Handler { method, home, .. } in self.handlers() {
                let methods = by_name.entry((method.interface(), home)).or_default();
                match method.declared_in() {
                    Some(whole) if seen.insert(ptr::from_ref(whole).addr()) => {
                        methods.extend(whole.methods());
                    }
                    None if seen.insert(ptr::from_ref(method).addr()) => methods.push(method),
                    _ => {}
                }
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
pub struct Handler<M = &'static Method> {
    /// The function itself.
    pub method: M,
    home: Home,
    /// The path of a type that is named after the function, one module further down.
    marker: fn() -> &'static str,
}

/// A lone function's [`Handler`] is a static that holds its [`Method`].
pub type Lone = Handler<Method>;

/// Describes a function of a module or an impl block for the expansion of `#[secured]`.
#[must_use]
pub const fn handler<Marker>(method: &'static Method, module: &'static str) -> Handler {
    Handler::new::<Marker>(method, Some(module))
}

impl<M> Handler<M> {
    const fn new<Marker>(method: M, home: Home) -> Self {
        let marker = type_name::<Marker>;
        Self {
            method,
            home,
            marker,
        }
    }
}

impl Lone {
    /// For a function that spells its interface's name.
    #[must_use]
    pub const fn named<Marker>(method: Method) -> Self {
        Self::new::<Marker>(method, None)
    }

    /// For one that has its module's path in place of that.
    #[must_use]
    pub const fn in_module<Marker>(mut method: Method) -> Self {
        let module = method.move_into_module();
        Self::new::<Marker>(method, Some(module))
    }
}

/// What `#[routes]` finds beside a function: a [`Handler`], or `()` if it is not secured.
pub trait Found: Sized {
    /// The function's description, if it is secured.
    fn handler(self) -> Option<Handler> {
        None
    }

    /// A glob import can bring the constant of a function that another of the same name hides.
    fn belongs_to<Function>(self, _: &Function) {
        if let Some(handler) = self.handler() {
            handler.assert_is(type_name::<Function>());
        }
    }
}

impl Found for &Handler {
    fn handler(self) -> Option<Handler> {
        Some(*self)
    }
}

impl Found for &'static Lone {
    fn handler(self) -> Option<Handler> {
        let Lone { home, marker, .. } = *self;
        let method = &self.method;
        Some(Handler {
            method,
            home,
            marker,
        })
    }
}

impl Found for &() {}

impl Found for NoHandler {}

impl Handler {
    #[inline]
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

impl<M> MayBeRouted for &Handler<M> {}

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
