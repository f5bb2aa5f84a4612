//! How large the parts of a policy may be.

use super::fact::ROOT_PATH;
use crate::security::Scope;

/// Of the operator's.
const MAX_ROLES: usize = 250_000;
const MAX_ROLES_OF_A_SCOPE: usize = 200;
/// The most roles in a chain of inheritance.
pub(super) const LONGEST_CHAIN: u8 = 128;
const LONGEST_NAME: usize = 512;
/// With a name, it must fit in an entry of a PostgreSQL index.
pub(super) const LONGEST_PATH: usize = 1024;
pub(super) const MAX_SEGMENTS: usize = 64;

pub(in crate::policy) fn check_name(name: &str) -> Result<(), String> {
    // A user without a name would be every request that forgot to give one.
    if name.is_empty() {
        return Err("a role or user has an empty name".to_owned());
    }
    if name.len() > LONGEST_NAME {
        return Err(format!(
            "a name is longer than the limit of {LONGEST_NAME} bytes"
        ));
    }
    Ok(())
}

pub(in crate::policy) fn parse_path(path: &str) -> Result<Scope, String> {
    if path.len() > LONGEST_PATH {
        return Err(format!(
            "a path is longer than the limit of {LONGEST_PATH} bytes"
        ));
    }
    let scope = path
        .parse()
        .map_err(|error| format!("`{path}` is not a scope: {error}"))?;
    if !admits(&scope) {
        return Err(format!(
            "a path is deeper than the limit of {MAX_SEGMENTS} segments"
        ));
    }
    Ok(scope)
}

/// Whether a policy can name `scope`. A call at any other is refused, since it could not be denied.
#[inline]
pub(in crate::policy) fn admits(scope: &Scope) -> bool {
    scope.key().len() <= MAX_SEGMENTS || admits_long(scope)
}

fn admits_long(scope: &Scope) -> bool {
    // A key has one byte after each segment, where a path has one between them. No byte takes more
    // than three in a path, so most scopes need no count of their escapes.
    let length = scope.key().len();
    length <= LONGEST_PATH + 1
        && scope.segments().nth(MAX_SEGMENTS).is_none()
        && (length * 3 <= LONGEST_PATH || path_length(scope) <= LONGEST_PATH)
}

/// The length of [`Scope::path`], without allocating. `scope` is not the root.
fn path_length(scope: &Scope) -> usize {
    let escaped = |segment: &str| segment.len() + 2 * segment.matches(['/', '%']).count();
    let with_slashes = scope.segments().map(|segment| escaped(segment).max(1) + 1);
    with_slashes.sum::<usize>() - 1
}

/// `count` is how many roles are defined at `path`, with this one.
pub(in crate::policy) fn check_role_count(
    role: &str,
    path: &str,
    count: usize,
) -> Result<(), String> {
    match path {
        ROOT_PATH if count > MAX_ROLES => Err(format!("more than the limit of {MAX_ROLES} roles")),
        _ if path != ROOT_PATH && count > MAX_ROLES_OF_A_SCOPE => Err(format!(
            "with the role `{role}`, `{path}` has more than the limit of {MAX_ROLES_OF_A_SCOPE} roles"
        )),
        _ => Ok(()),
    }
}
