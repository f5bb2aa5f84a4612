use std::fmt;
use std::hash::{Hash, Hasher};
use std::ptr;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use super::Interface;

/// One method of a secured trait, or one function of a secured impl block or module. Two are equal
/// only if they are the same one, whatever their names.
pub struct Method {
    interface: &'static str,
    name: &'static str,
    permission: Option<&'static str>,
    rank: Rank,
    checks: Checks,
    /// The source text of all else that decides a call.
    rules: &'static str,
    table: Table,
    index: usize,
}

/// An interface and its methods' slots. The slots are apart, so that the compiler can fold the rest
/// of a method into the check. It is a function because in Rust 1.85 no constant may lead to an atomic,
/// and because the compiler walks all that each constant leads to.
type Table = fn() -> (&'static Interface, &'static [Slot]);

/// What decides a call.
#[derive(Clone, Copy, Debug)]
pub struct Checks {
    /// Not if the method is open, or has a check of its own and no `caller`.
    pub guard: bool,
    /// A `scope` or an `each_scope`.
    pub scope: bool,
    /// An `if`, a `by`, a `require`, an `ensure` or a `retain`.
    pub conditions: bool,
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
    /// For methods that no policy has seen yet.
    #[must_use]
    pub const fn unclaimed<const COUNT: usize>() -> [Self; COUNT] {
        [const { Self(AtomicU32::new(NO_SLOT)) }; COUNT]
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
    table: Table,
    index: usize,
) -> Method {
    Method {
        interface,
        name,
        permission,
        rank: Rank::of(permission),
        checks: Checks {
            guard: permission.is_some(),
            scope: false,
            conditions: false,
        },
        rules: "",
        table,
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
    pub const fn with_rules(mut self, source: &'static str, checks: Checks) -> Self {
        self.checks = checks;
        self.rules = source;
        self
    }

    /// Whether a guard's yes is not the last word.
    #[cfg(feature = "policy")]
    pub(crate) const fn has_conditions(&self) -> bool {
        self.checks.conditions
    }

    pub(crate) const fn asks_guard(&self) -> bool {
        self.checks.guard
    }

    pub(super) const fn rules(&self) -> &'static str {
        self.rules
    }

    /// Whether it has `scope` or `each_scope`, and so is asked about with `check_in`.
    #[inline]
    pub(crate) const fn declares_scope(&self) -> bool {
        self.checks.scope
    }

    #[inline]
    pub(super) const fn rank(&self) -> Rank {
        self.rank
    }

    #[inline]
    pub(crate) fn slot_cell(&self) -> &'static Slot {
        &(self.table)().1[self.index]
    }

    pub(super) fn declared_in(&self) -> &'static Interface {
        (self.table)().0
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
