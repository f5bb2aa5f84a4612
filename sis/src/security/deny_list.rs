use std::{error, fmt};

use super::{Guard, Interface, Method, PermissionError};
use crate::nearest::Suggestion;

/// Allows every method of its interfaces but the named ones, which are chosen at run time.
///
/// ```
/// use sis::security::DenyList;
/// use sis::{PermissionError, secured};
///
/// #[secured(update = [credit, close])]
/// trait Wallet {
///     fn credit(&mut self, cents: u64) -> Result<(), PermissionError>;
///     fn close(&mut self) -> Result<(), PermissionError>;
/// }
///
/// let guard = DenyList::new(&[WalletProxy::INTERFACE], ["close"])?;
/// let allowed: Vec<_> = WalletProxy::INTERFACE.allowed(&guard).map(|m| m.name()).collect();
/// assert_eq!(allowed, ["credit"]);
/// # Ok::<(), sis::security::DenyListError>(())
/// ```
#[derive(Clone, Debug)]
pub struct DenyList {
    by_slot: Box<[Listing]>,
}

#[derive(Clone, Copy, Debug)]
enum Listing {
    Foreign,
    Allowed,
    Denied,
}

impl DenyList {
    /// Denies each of `names`, written `method` or `Interface::method`. A bare name denies the
    /// guarded method of that name in every one of `interfaces`. A method of any other interface,
    /// a supertrait's included, is refused.
    ///
    /// # Errors
    ///
    /// If a name matches no method, or only an open one, which no guard is asked about.
    pub fn new(
        interfaces: &[&Interface],
        names: impl IntoIterator<Item: AsRef<str>>,
    ) -> Result<Self, DenyListError> {
        let methods: Vec<_> = interfaces.iter().flat_map(|i| i.methods()).collect();
        let slots = methods.iter().map(|method| method.claim_slot() + 1).max();
        let mut by_slot = vec![Listing::Foreign; slots.unwrap_or(0)].into_boxed_slice();
        for method in &methods {
            by_slot[method.slot()] = Listing::Allowed;
        }
        for name in names {
            for method in guarded_methods_named(name.as_ref(), &methods)? {
                by_slot[method.slot()] = Listing::Denied;
            }
        }
        Ok(Self { by_slot })
    }
}

#[inline]
fn guarded_methods_named(
    name: &str,
    methods: &[&'static Method],
) -> Result<Vec<&'static Method>, DenyListError> {
    let spelling = |method: &&Method| {
        if name.contains("::") {
            method.to_string()
        } else {
            method.name().to_owned()
        }
    };
    let (guarded, open): (Vec<&'static Method>, Vec<_>) = methods
        .iter()
        .filter(|method| spelling(method) == name)
        .partition(|method| method.permission().is_some());
    let problem = match (guarded.first(), open.first()) {
        (Some(_), _) => return Ok(guarded),
        (None, Some(open)) => Problem::Open(open),
        (None, None) => Problem::Unknown(Suggestion::new(name, methods.iter().map(spelling))),
    };
    Err(DenyListError {
        name: name.to_owned(),
        problem,
    })
}

impl Guard for DenyList {
    #[inline]
    fn check(&self, method: &'static Method) -> Result<(), PermissionError> {
        match self.by_slot.get(method.slot()) {
            Some(Listing::Allowed) => Ok(()),
            Some(Listing::Denied) => Err(PermissionError::new(method)),
            Some(Listing::Foreign) | None => Err(PermissionError::new(method)
                .with_reason("its interface was not given to `DenyList::new`")),
        }
    }
}

/// A name that [`DenyList::new`] cannot deny.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DenyListError {
    name: String,
    problem: Problem,
}

#[derive(Clone, Debug, PartialEq, Eq)]
enum Problem {
    Unknown(Suggestion),
    Open(&'static Method),
}

impl DenyListError {
    /// The name, as given.
    #[must_use]
    pub fn name(&self) -> &str {
        &self.name
    }
}

impl fmt::Display for DenyListError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = self.name.escape_debug();
        match &self.problem {
            Problem::Unknown(nearest) => write!(f, "no method is named `{name}`{nearest}"),
            Problem::Open(method) => write!(
                f,
                "`{method}` is open, so it cannot be denied; list it under a permission in `#[secured(..)]`"
            ),
        }
    }
}

impl error::Error for DenyListError {}
