use std::fmt;
use std::hash::{Hash, Hasher};
use std::ptr;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

/// One method of a secured trait, or one function of a secured impl block or module. Two are equal
/// only if they are the same one, whatever their names.
pub struct Method {
    interface: &'static str,
    name: &'static str,
    permission: Option<&'static str>,
    rank: Rank,
    declares_scope: bool,
    asks_guard: bool,
    #[cfg_attr(not(feature = "policy"), allow(dead_code))]
    has_conditions: bool,
    /// The source text of all else that decides a call.
    rules: &'static str,
    /// The interface's slots are apart, so that the compiler can fold the rest into the check. They
    /// are behind a function because in Rust 1.85 no constant may lead to an atomic.
    slots: fn() -> &'static [Slot],
    index: usize,
}

/// What a method asks of a `Permission`, worked out at compile time so that the check is one
/// comparison.
#[derive(Clone, Copy)]
pub(super) enum Rank {
    Read,
    Update,
    Other,
}

impl Rank {
    const fn of(permission: Option<&str>) -> Self {
        let Some(permission) = permission else {
            return Self::Read;
        };
        match permission.as_bytes() {
            b"read" => Self::Read,
            b"update" => Self::Update,
            _ => Self::Other,
        }
    }
}

/// Where a method keeps its slot number.
#[derive(Debug)]
pub struct Slot(AtomicU32);

impl Slot {
    /// For a method that no policy has seen yet.
    #[must_use]
    pub const fn unclaimed() -> Self {
        Self(AtomicU32::new(NO_SLOT))
    }

    #[inline]
    pub(crate) fn number(&self) -> usize {
        self.0.load(Relaxed) as usize
    }
}

const NO_SLOT: u32 = u32::MAX;

/// Describes a method for the expansion of `#[secured]`.
#[must_use]
pub const fn method(
    interface: &'static str,
    name: &'static str,
    permission: Option<&'static str>,
    slots: fn() -> &'static [Slot],
    index: usize,
) -> Method {
    Method {
        interface,
        name,
        permission,
        rank: Rank::of(permission),
        declares_scope: false,
        asks_guard: permission.is_some(),
        has_conditions: false,
        rules: "",
        slots,
        index,
    }
}

impl Method {
    /// The method's name, without any `r#`.
    #[must_use]
    pub const fn name(&self) -> &'static str {
        self.name
    }

    /// The name of the interface that declares it.
    #[must_use]
    pub const fn interface(&self) -> &'static str {
        self.interface
    }

    /// The permission that it needs, or `None` if it is open.
    #[must_use]
    pub const fn permission(&self) -> Option<&'static str> {
        self.permission
    }

    #[doc(hidden)]
    #[must_use]
    pub const fn scoped(mut self) -> Self {
        self.declares_scope = true;
        self
    }

    #[doc(hidden)]
    #[must_use]
    pub const fn guardless(mut self) -> Self {
        self.asks_guard = false;
        self
    }

    #[doc(hidden)]
    #[must_use]
    pub const fn conditional(mut self) -> Self {
        self.has_conditions = true;
        self
    }

    #[doc(hidden)]
    #[must_use]
    pub const fn with_rules(mut self, source: &'static str) -> Self {
        self.rules = source;
        self
    }

    /// Whether a guard's yes is not the last word: it has an `if`, a `by`, a `require`, an `ensure`
    /// or a `retain`.
    #[cfg(feature = "policy")]
    pub(crate) const fn has_conditions(&self) -> bool {
        self.has_conditions
    }

    /// It does not if it is open, or has a check of its own and no `caller`.
    pub(crate) const fn asks_guard(&self) -> bool {
        self.asks_guard
    }

    pub(super) const fn rules(&self) -> &'static str {
        self.rules
    }

    /// Whether it has `scope` or `each_scope`, and so is asked about with `check_in`.
    #[inline]
    pub(crate) const fn declares_scope(&self) -> bool {
        self.declares_scope
    }

    #[inline]
    pub(super) const fn rank(&self) -> Rank {
        self.rank
    }

    #[inline]
    pub(crate) fn slot_cell(&self) -> &'static Slot {
        &(self.slots)()[self.index]
    }

    /// A small number, unique in the process, with which a guard indexes a table instead of
    /// hashing a name. Until [`Self::claim_slot`] it lies past the end of every table.
    #[inline]
    pub(crate) fn slot(&self) -> usize {
        self.slot_cell().number()
    }

    pub(crate) fn claim_slot(&self) -> usize {
        static NEXT: AtomicU32 = AtomicU32::new(0);
        if self.slot_cell().0.load(Relaxed) == NO_SLOT {
            // The loser of a race only leaves a number unused.
            let fresh = NEXT.fetch_add(1, Relaxed);
            let _ = self
                .slot_cell()
                .0
                .compare_exchange(NO_SLOT, fresh, Relaxed, Relaxed);
        }
        self.slot()
    }
}

impl PartialEq for Method {
    fn eq(&self, other: &Self) -> bool {
        ptr::eq(self.slot_cell(), other.slot_cell())
    }
}

impl Eq for Method {}

impl Hash for Method {
    fn hash<H: Hasher>(&self, state: &mut H) {
        ptr::hash(self.slot_cell(), state);
    }
}

/// Prints `Interface::method`.
impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}::{}", self.interface, self.name)
    }
}

impl fmt::Debug for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Method")
            .field("interface", &self.interface)
            .field("name", &self.name)
            .field("permission", &self.permission)
            .finish_non_exhaustive()
    }
}
