use super::{Guard, Method, Scope};

/// The name and methods of what `#[secured]` is on: the `INTERFACE` constant of a trait's proxy, of
/// an impl block's type or of a module.
#[derive(Debug, PartialEq, Eq)]
pub struct Interface {
    name: &'static str,
    methods: &'static [&'static Method],
    origin: Origin,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Origin {
    Whole,
    /// It comes from a router, and so another router may have more of it.
    Gathered(Home),
}

/// The module that gives functions their interface. Lone functions that spell its name have none.
pub(super) type Home = Option<&'static str>;

/// Describes a trait for the expansion of `#[secured]`.
#[must_use]
pub const fn interface(name: &'static str, methods: &'static [&'static Method]) -> Interface {
    Interface {
        name,
        methods,
        origin: Origin::Whole,
    }
}

// Sorting is much code, and with `#[inline]` only the programs that sort compile it.
impl Interface {
    #[inline]
    pub(super) fn gathered(
        name: &'static str,
        home: Home,
        mut methods: Vec<&'static Method>,
    ) -> Self {
        methods.sort_by_key(|method| method.name());
        Self {
            name,
            methods: methods.leak(),
            origin: Origin::Gathered(home),
        }
    }

    /// Whether `parts`, which have one name, are of one interface. `admin::users` and
    /// `profile::users` are not, or a grant for one would open the other.
    #[cfg(feature = "policy")]
    pub(crate) fn are_one(parts: &[&Self]) -> bool {
        let mut first = None;
        let fits = |part: &&Self| match part.origin {
            Origin::Whole => false,
            // No rule can name an open function.
            _ if part.methods().all(|method| method.permission().is_none()) => true,
            Origin::Gathered(home) => home.is_none_or(|home| *first.get_or_insert(home) == home),
        };
        parts.len() == 1 || parts.iter().all(fits)
    }

    /// The name of the trait, type or module, or the one given as `name = ".."`.
    #[must_use]
    pub const fn name(&self) -> &'static str {
        self.name
    }

    /// The trait's own methods, open ones included, in the order written. A supertrait's methods
    /// belong to that trait's interface.
    pub fn methods(&self) -> impl Iterator<Item = &'static Method> + use<> {
        self.methods.iter().copied()
    }

    /// The trait's own method of that name.
    #[must_use]
    pub fn method(&self, name: &str) -> Option<&'static Method> {
        self.methods().find(|method| method.name() == name)
    }

    /// A line for each function, sorted by name: its permission or `open`, and the source text of
    /// all else that decides a call. The text is the same on every run and compiler, so a
    /// snapshot test of it catches a function that was moved to `open`.
    ///
    /// ```
    /// # use sis::{Permission, PermissionError};
    /// # struct Shop;
    /// #[sis::secured(caller = who, update = [refund], open = [hours])]
    /// impl Shop {
    ///     #[secured(require = |_| cents < 500)]
    ///     fn refund(who: Permission, cents: u32) -> Result<(), PermissionError> { Ok(()) }
    ///     fn hours() {}
    /// }
    ///
    /// let expected = "\
    /// Shop::hours: open
    /// Shop::refund: update, caller = who, require = |_| cents < 500
    /// ";
    /// assert_eq!(Shop::INTERFACE.table(), expected);
    /// ```
    #[inline]
    #[must_use]
    pub fn table(&self) -> String {
        table(self.methods())
    }

    /// The methods that `guard` lets through, open ones included: for a menu that shows only what
    /// works. Conditions are not evaluated and nothing is audited. A function that has a check of its
    /// own and no `caller` is left out, since no guard has a say in it.
    pub fn allowed<'g, G: Guard + ?Sized>(
        &self,
        guard: &'g G,
    ) -> impl Iterator<Item = &'static Method> + use<'g, G> {
        self.methods().filter(|method| {
            method.permission().is_none()
                || method.asks_guard() && guard.decide(method).lets_through()
        })
    }

    /// As [`allowed`](Self::allowed), for calls that act at `scope`. A method that declares no
    /// scope is listed if a call of it would be allowed, wherever `scope` is.
    pub fn allowed_in<'g, G: Guard + ?Sized>(
        &self,
        guard: &'g G,
        scope: &Scope,
    ) -> impl Iterator<Item = &'static Method> + use<'g, G> {
        let scope = scope.clone();
        self.methods()
            .filter(move |method| match method.permission() {
                None => true,
                Some(_) if !method.asks_guard() => false,
                Some(_) if method.declares_scope() => {
                    guard.decide_in(method, &scope).lets_through()
                }
                Some(_) => guard.decide(method).lets_through(),
            })
    }
}

pub(super) fn table(methods: impl Iterator<Item = &'static Method>) -> String {
    let mut methods: Vec<_> = methods.collect();
    methods.sort_by_key(|method| (method.interface(), method.name()));
    methods.dedup();
    // No column is padded, so that a new function changes one line of a snapshot.
    let line = |method: &Method| {
        let permission = match method.permission() {
            None => "open",
            Some("open") => "\"open\"",
            Some(permission) => permission,
        };
        format!("{method}: {permission}{}\n", method.rules())
    };
    methods.into_iter().map(line).collect()
}

/// The [`Method`] of that name in an interface, as a `&'static Method`. For a function that is secured
/// in place, its path will do, as in `sis::method!(issues::close)`.
///
/// ```
/// #[sis::secured(update = [invite])]
/// trait Org {
///     fn invite(&self) -> Result<(), sis::PermissionError>;
/// }
///
/// assert_eq!(sis::method!(OrgProxy::INTERFACE, invite).permission(), Some("update"));
/// ```
///
/// An unknown name does not compile:
///
/// ```compile_fail,E0080
/// # #[sis::secured]
/// # trait Org { fn invite(&self); }
/// sis::method!(OrgProxy::INTERFACE, invte);
/// ```
#[macro_export]
macro_rules! method {
    // A `const` item cannot name `Self`. An inline one can, but `cargo check` does not evaluate it.
    (Self::$constant:ident, $name:ident $(,)?) => {
        const { $crate::__find_method!(Self::$constant, $name) }
    };
    ($interface:expr, $name:ident $(,)?) => {{
        const __SIS_METHOD: &$crate::Method = $crate::__find_method!($interface, $name);
        __SIS_METHOD
    }};
    // A lone function's item holds its method, and any other's a reference; both coerce to one type.
    ($function:path $(,)?) => {
        const { ::core::convert::identity::<&$crate::Method>(&$crate::__private::method_of!($function)) }
    };
}

#[doc(hidden)]
#[macro_export]
macro_rules! __find_method {
    ($interface:expr, $name:ident) => {
        match $crate::__private::find_method($interface, ::core::stringify!($name)) {
            ::core::option::Option::Some(method) => method,
            ::core::option::Option::None => ::core::panic!(
                "{}",
                ::core::concat!(
                    "`",
                    ::core::stringify!($interface),
                    "` has no method `",
                    ::core::stringify!($name),
                    "`"
                )
            ),
        }
    };
}

/// [`Interface::method`] at compile time, for a name that may start with `r#`.
#[must_use]
pub const fn find_method(interface: &Interface, name: &str) -> Option<&'static Method> {
    const fn same(left: &[u8], right: &[u8]) -> bool {
        let mut index = 0;
        while index < left.len() && index < right.len() && left[index] == right[index] {
            index += 1;
        }
        index == left.len() && index == right.len()
    }

    let ([b'r', b'#', name @ ..] | name) = name.as_bytes();
    let mut methods = interface.methods;
    while let [method, rest @ ..] = methods {
        if same(method.name().as_bytes(), name) {
            return Some(method);
        }
        methods = rest;
    }
    None
}
