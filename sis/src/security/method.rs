use std::fmt;
use std::hash::{Hash, Hasher};
use std::ptr;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

use super::Interface;

/// One method of a secured trait, or one function of a secured impl block or module. Two are equal
/// only if they are the same one, whatever their names.
pub struct Method {
    interface: InterfaceName,
    name: &'static str,
    permission: Option<&'static str>,
    rank: Rank,
    checks: Checks,
    /// The source text of all else that decides a call.
    rules: &'static str,
    /// A function, because in Rust 1.85 no constant may lead to an atomic, and because the compiler
    /// walks all that each constant leads to.
    table: fn() -> Table,
    index: usize,
}

#[derive(Clone, Copy)]
enum InterfaceName {
    Given(&'static str),
    /// The end of this path. Finding it at compile time would cost more than the function's check.
    OfModule(&'static str),
}

/// What methods share. Their slots are apart from them, so that the compiler can fold the rest of a
/// method into its check.
#[derive(Debug)]
pub struct Table {
    interface: Option<&'static Interface>,
    slots: &'static [Slot],
}

impl Table {
    /// For a trait, an impl block or a module.
    #[inline]
    #[must_use]
    pub fn whole(interface: &'static Interface, slots: &'static [Slot]) -> Self {
        let interface = Some(interface);
        Self { interface, slots }
    }

    /// For a lone function.
    #[inline]
    #[must_use]
    pub fn lone(slots: &'static [Slot]) -> Self {
        let interface = None;
        Self { interface, slots }
    }
}

/// For a lone function that asks no guard. A slot of its own would cost two more items to compile.
#[inline]
#[must_use]
pub fn no_table() -> Table {
    Table::lone(&[])
}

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

/// Describes a method for the expansion of `#[secured]`. An open one's `permission` is empty.
#[must_use]
pub const fn method(
    interface: &'static str,
    name: &'static str,
    permission: &'static str,
    table: fn() -> Table,
    index: usize,
) -> Method {
    let (permission, rank) = match permission.as_bytes() {
        [] => (None, Rank::Read),
        b"read" => (Some(permission), Rank::Read),
        b"update" => (Some(permission), Rank::Update),
        _ => (Some(permission), Rank::Other),
    };
    Method {
        interface: InterfaceName::Given(interface),
        name,
        permission,
        rank,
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
        match self.interface {
            InterfaceName::Given(name) => name,
            InterfaceName::OfModule(path) => last_segment(path),
        }
    }

    /// Takes the interface's name for a module's path, and gives that.
    pub(super) const fn move_into_module(&mut self) -> &'static str {
        let (InterfaceName::Given(path) | InterfaceName::OfModule(path)) = self.interface;
        self.interface = InterfaceName::OfModule(path);
        path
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
        let own = (self.table)().slots.get(self.index);
        own.unwrap_or_else(|| self.spare_slot())
    }

    /// For a method that has [`no_table`]. A policy or a deny list claims this as it is made; no
    /// call of the function needs it.
    #[cold]
    fn spare_slot(&self) -> &'static Slot {
        static BY_ADDRESS: Mutex<Vec<(usize, &Slot)>> = Mutex::new(Vec::new());
        let mut slots = BY_ADDRESS.lock().unwrap_or_else(PoisonError::into_inner);
        let address = ptr::from_ref(self).addr();
        let place = slots.partition_point(|(other, _)| *other < address);
        if slots.get(place).is_none_or(|(other, _)| *other != address) {
            slots.insert(place, (address, Box::leak(Box::new(Slot(NO_SLOT.into())))));
        }
        slots[place].1
    }

    /// `None` for a lone function.
    pub(super) fn declared_in(&self) -> Option<&'static Interface> {
        (self.table)().interface
    }

    /// A small number, unique in the process, with which a guard indexes a table instead of
    /// hashing a name. Until [`Self::claim_slot`] it lies past the end of every table.
    #[inline]
    pub(crate) fn slot(&self) -> usize {
        self.slot_cell().number()
    }

    pub(crate) fn claim_slot(&self) -> usize {
        static NEXT: AtomicU32 = AtomicU32::new(0);
        let Slot(number) = self.slot_cell();
        if number.load(Relaxed) == NO_SLOT {
            // The loser of a race only leaves a number unused.
            let fresh = NEXT.fetch_add(1, Relaxed);
            let _ = number.compare_exchange(NO_SLOT, fresh, Relaxed, Relaxed);
        }
        self.slot()
    }
}

/// A module's own name, from its path.
const fn last_segment(path: &str) -> &str {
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

impl PartialEq for Method {
    fn eq(&self, other: &Self) -> bool {
        ptr::eq(self, other)
    }
}

impl Eq for Method {}

impl Hash for Method {
    fn hash<H: Hasher>(&self, state: &mut H) {
        ptr::hash(self, state);
    }
}

/// Prints `Interface::method`.
impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}::{}", self.interface(), self.name)
    }
}

impl fmt::Debug for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Method")
            .field("interface", &self.interface())
            .field("name", &self.name)
            .field("permission", &self.permission)
            .finish_non_exhaustive()
    }
}
