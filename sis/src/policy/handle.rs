//! The public handle of a policy, and the ways to open one.

use std::ffi::OsStr;
use std::fmt;
use std::sync::{Arc, Mutex, OnceLock};
use std::time::{Duration, SystemTime};

use super::follower::{Follower, Task};
use super::live::Live;
use super::rules::toml::Origin;
use super::rules::{Catalog, Compiled};
use super::shared::Shared;
use super::store::Location;
use super::unknown_roles::UnknownRoles;
use super::{Error, ErrorKind, Explanation, Session, Status};
use crate::security::{Interface, Method};

const DEFAULT_MAX_STALENESS: Duration = Duration::from_secs(5 * 60);

/// Who may call what. Clones share one policy, and a store is followed until the last clone and
/// the last [`Session`] are dropped.
#[derive(Clone)]
pub struct Policy(pub(super) Arc<Shared>);

impl Policy {
    /// A policy that never changes.
    ///
    /// # Errors
    ///
    /// If `text` has any mistake, such as a name that is not among `interfaces`, or if two interfaces
    /// have one name.
    pub fn from_toml(text: &str, interfaces: &[&Interface]) -> Result<Self, Error> {
        let catalog = Catalog::of(interfaces).map_err(Error::into_invalid)?;
        let compiled =
            Compiled::from_toml(text, &catalog, Origin::Program).map_err(Error::into_invalid)?;
        Ok(Self::new(&catalog, compiled))
    }

    fn new(catalog: &Catalog, compiled: Compiled) -> Self {
        Self(Arc::new(Shared {
            live: Live::new(catalog, compiled),
            follower: OnceLock::new(),
            unknown_roles: UnknownRoles::default(),
            editor: Mutex::default(),
        }))
    }

    /// Loads a store and follows its changes on a thread of its own.
    ///
    /// `store` is the path of a TOML file, `sqlite:PATH` (feature `sqlite`) or `postgres://..`
    /// (feature `postgres`). `interfaces` are published there, for the `sis` command to check
    /// edits against. The call blocks, but is safe inside an async runtime.
    ///
    /// If the store later fails, the last good policy holds for five minutes, and then every guarded
    /// call is refused. [`OpenOptions::max_staleness`] changes that time.
    ///
    /// # Errors
    ///
    /// If the store cannot be reached, is a standby, was made by a newer release, or is a file with a mistake.
    /// [`Error::kind`] tells which.
    pub fn open(store: impl AsRef<OsStr>, interfaces: &[&Interface]) -> Result<Self, Error> {
        OpenOptions::new().open(store, interfaces)
    }

    /// A guard with the roles that the policy gives `user`, now and after any change. An unknown
    /// user has none.
    pub fn session(&self, user: impl AsRef<str>) -> Session {
        Session::new(&self.0, user.as_ref(), None)
    }

    /// A guard with exactly `roles`, as from a token; `user` is only for the audit trail. A role
    /// that the policy does not have grants nothing.
    pub fn session_with_roles(
        &self,
        user: impl AsRef<str>,
        roles: impl IntoIterator<Item: AsRef<str>>,
    ) -> Session {
        let roles = roles.into_iter().map(|role| role.as_ref().into());
        Session::new(&self.0, user.as_ref(), Some(roles.collect()))
    }

    /// Whether `user` may call `method`, with the rule and the chain of roles that decide it.
    pub fn explain(&self, user: impl AsRef<str>, method: &Method) -> Explanation {
        self.session(user).explain(method)
    }

    /// Reads the store now, and returns once every session obeys it. It does nothing to a policy
    /// made by [`from_toml`](Self::from_toml).
    ///
    /// # Errors
    ///
    /// As [`open`](Self::open). The last good policy then stays in force, until it is too stale.
    pub fn reload(&self) -> Result<(), Error> {
        let follower = self.0.follower.get();
        follower.map_or(Ok(()), |follower| follower.request(Task::Reload))
    }

    /// Returns once every session obeys all that the store has committed. Call it after writing
    /// `sis_rules` in a transaction of your own.
    ///
    /// From a database it reads only what the change log lists, and a file is read whole. The call
    /// blocks, but is safe inside an async runtime.
    ///
    /// # Errors
    ///
    /// As [`reload`](Self::reload).
    pub fn catch_up(&self) -> Result<(), Error> {
        let follower = self.0.follower.get();
        follower.map_or(Ok(()), |follower| follower.request(Task::CatchUp))
    }

    /// How the policy stands with its store, for a health check. It does not ask the store. A policy
    /// made by [`from_toml`](Self::from_toml) is always confirmed as of now.
    #[must_use]
    pub fn status(&self) -> Status {
        match self.0.follower.get() {
            Some(follower) => follower.staleness.status(&self.0.live),
            None => Status {
                confirmed_at: SystemTime::now(),
                is_stale: false,
                last_error: None,
            },
        }
    }
}

impl fmt::Debug for Policy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Policy").finish_non_exhaustive()
    }
}

/// [`Policy::open`] with settings.
///
/// ```no_run
/// use sis::policy::OpenOptions;
/// use std::time::Duration;
///
/// # let interfaces = [];
/// let options = OpenOptions::new().max_staleness(Duration::from_secs(60));
/// let policy = options.open("postgres://app@db.example/app", &interfaces)?;
/// # Ok::<(), sis::policy::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct OpenOptions {
    max_staleness: Duration,
}

impl Default for OpenOptions {
    fn default() -> Self {
        Self {
            max_staleness: DEFAULT_MAX_STALENESS,
        }
    }
}

impl OpenOptions {
    /// The settings of [`Policy::open`].
    pub fn new() -> Self {
        Self::default()
    }

    /// Refuses every guarded call once the store has been unreachable, or has had a mistake, for this
    /// long, until it is read again. Allow more than the time that the policy takes to load.
    ///
    /// The default is five minutes. With [`Duration::MAX`] the last good policy holds for ever.
    pub fn max_staleness(mut self, limit: Duration) -> Self {
        self.max_staleness = limit;
        self
    }

    /// Opens the store.
    ///
    /// # Errors
    ///
    /// As [`Policy::open`].
    pub fn open(
        &self,
        store: impl AsRef<OsStr>,
        interfaces: &[&Interface],
    ) -> Result<Policy, Error> {
        let location = Location::parse(store.as_ref());
        let location = location.map_err(|error| error.with_kind(ErrorKind::Address))?;
        let catalog = Catalog::of(interfaces).map_err(Error::into_invalid)?;
        let policy = Policy::new(&catalog, Compiled::default());
        let owner = Arc::downgrade(&policy.0);
        let follower = Follower::start(location, self.max_staleness, owner, catalog)?;
        policy.0.follower.get_or_init(|| follower);
        policy.reload().map(|()| policy)
    }
}
