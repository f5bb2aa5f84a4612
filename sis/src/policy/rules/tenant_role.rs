//! A role that a tenant defines for itself, and its name.

use std::fmt;

use super::fact::ROOT_PATH;
use super::{limits, paths};
use crate::security::Scope;

/// A role that belongs to one scope, and can be given only there or below. It has grants only, and
/// [`Edit::define_role`](crate::policy::admin::Edit::define_role) makes it.
///
/// Wherever a role is named, it stands for its whole name: `/` and the path, then its own name as
/// one more segment.
///
/// ```
/// use sis::policy::TenantRole;
/// use sis::security::Scope;
///
/// let role = TenantRole::new(&Scope::new(["acme"]), "triager");
/// assert_eq!(role.to_string(), "/acme/triager");
/// assert_eq!(TenantRole::from_name("/acme/triager"), Some(role));
/// ```
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct TenantRole {
    whole_name: String,
    scope: Scope,
    name: String,
}

impl TenantRole {
    /// Any text will do for `name`, such as what a tenant has typed. The root has no roles of this
    /// kind, so an edit that defines one there fails.
    #[must_use]
    pub fn new(scope: &Scope, name: impl AsRef<str>) -> Self {
        let mut inner = scope.clone();
        inner.push(name.as_ref());
        Self {
            whole_name: format!("/{}", inner.path()),
            scope: scope.clone(),
            name: name.as_ref().to_owned(),
        }
    }

    /// The role that has this whole name, if the name has that form.
    #[must_use]
    pub fn from_name(whole_name: &str) -> Option<Self> {
        let inner: Scope = whole_name.strip_prefix('/')?.parse().ok()?;
        let scope = home_of(whole_name)?.parse().ok()?;
        let role = Self::new(&scope, inner.segments().next_back()?);
        (role.whole_name == whole_name).then_some(role)
    }

    /// Where it is defined.
    #[must_use]
    pub fn scope(&self) -> &Scope {
        &self.scope
    }

    /// Its name within its scope, as it was given to [`new`](Self::new).
    #[must_use]
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Whether a policy can have it.
    pub(in crate::policy) fn check(&self) -> Result<(), String> {
        let problem = if self.scope.is_root() {
            "the root has no tenant's roles".to_owned()
        } else if self.name.is_empty() {
            "its name is empty".to_owned()
        } else {
            let checked = limits::check_name(&self.whole_name);
            match checked.and_then(|()| limits::parse_path(&self.scope.path())) {
                Ok(_) => return Ok(()),
                Err(problem) => problem,
            }
        };
        Err(format!("the role `{:.600}`: {problem}", self.whole_name))
    }
}

impl AsRef<str> for TenantRole {
    fn as_ref(&self) -> &str {
        &self.whole_name
    }
}

impl fmt::Display for TenantRole {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.whole_name)
    }
}

/// The path of the scope that a role of this name belongs to, if it is a tenant's. The name alone
/// does not say that it is: an operator's role may be called `/engineering/backend`.
pub(in crate::policy) fn home_of(role: &str) -> Option<&str> {
    let (path, _) = role.strip_prefix('/')?.rsplit_once('/')?;
    (!path.is_empty() && path != ROOT_PATH).then_some(path)
}

/// Whether a tenant's role of this name would be unknown at `path`.
pub(in crate::policy) fn is_away_from_home(role: &str, path: &str) -> bool {
    home_of(role).is_some_and(|home| !paths::is_within(path, home))
}

/// A wildcard would cover methods that are yet to come, which no tenant can be allowed to grant.
pub(in crate::policy) fn check_rule(role: &str, rule: &str) -> Result<(), String> {
    if rule.contains('*') {
        return Err(format!(
            "`{rule}` is a wildcard, which the tenant's role `{role}` cannot have; name permissions \
             and single methods"
        ));
    }
    Ok(())
}
