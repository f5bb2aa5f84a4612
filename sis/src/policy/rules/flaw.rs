//! What is wrong with a row, given the others.

use std::collections::hash_map::Entry;
use std::collections::{HashMap, HashSet, VecDeque};
use std::iter;

use super::compiled::{Compiled, User};
use super::fact::{Kind, ROOT_PATH, RowText};
use super::holdings::{RoleId, Trust};
use super::limits::LONGEST_CHAIN;
use super::roles::BrokenLink;
use super::statement::Statement;
use super::tenant_role::is_away_from_home;
use crate::nearest::Suggestion;

/// Past about this many pairs of a bad row and a role, none gets a suggestion.
const MAX_PAIRS: usize = 250_000;

pub(in crate::policy) struct Flaw {
    pub(in crate::policy) severity: Severity,
    pub(in crate::policy) message: String,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::policy) enum Severity {
    /// It is wrong for every program.
    BadRow,
    /// It seems meant for one of our interfaces, perhaps in another version.
    UnknownMethod,
    OtherInterface,
}

impl Severity {
    pub(super) fn with_message(self, message: String) -> Flaw {
        let severity = self;
        Flaw { severity, message }
    }
}

impl Compiled {
    /// `row` is one of the policy's, or the declaration of a role or user that has been removed.
    pub(in crate::policy) fn flaw(&self, row: RowText<'_>) -> Option<Flaw> {
        if self.has_sound_names()
            && !is_away_from_home(row.object, row.scope)
            && matches!(Kind::from_key(row.kind), Some(Kind::User | Kind::Member))
        {
            return None;
        }
        let bad_row = |message| Severity::BadRow.with_message(message);
        let statement = match Statement::read(row) {
            Ok(statement) => statement,
            Err(message) if is_a_bare_name(row) => {
                let nearest = self.catalog.nearest_rule(row.object);
                return Some(bad_row(format!("{message}{nearest}")));
            }
            Err(message) => return Some(bad_row(message)),
        };
        let (subject, object, path) = (row.subject, row.object, row.scope);
        let unlisted = || {
            let user = self.users.get(subject);
            (statement.scope.is_root() && user.is_some_and(User::lacks_a_row))
                .then(|| format!("unknown user `{subject}`; add a row of kind `user`"))
        };
        let away = |role: &str| {
            let is_known = self.roles.id_at(role, statement.scope.key()).is_some();
            (!is_known).then(|| format!("unknown role `{role}` in `{path}`, outside its scope"))
        };
        let not_there = |role| self.unknown(role).or_else(|| away(role));
        let of_the_role = || self.unknown(subject).or_else(|| self.of_other_owner(row));
        let of_both = || self.unknown(subject).or_else(|| self.unknown(object));
        let message = match statement.kind? {
            Kind::User => unlisted(),
            Kind::Member => not_there(object).or_else(unlisted),
            Kind::Role => of_the_role(),
            Kind::Group => {
                let unknown = self.unknown_as("group", subject).map(|message| {
                    format!("{message} (a group is a role, declared as in `[roles.engineering]`)")
                });
                let unknown = unknown.or_else(|| self.unknown(object));
                unknown.or_else(|| away(subject)).or_else(|| away(object))
            }
            Kind::Inherits => of_both().or_else(|| self.broken_link(subject, object)),
            kind @ (Kind::Permission | Kind::Allow | Kind::Deny) => {
                return of_the_role()
                    .map(bad_row)
                    .or_else(|| self.unresolved(kind, object));
            }
        };
        message.map(bad_row)
    }

    /// Whether no row has a flaw, but for those that name a tenant's role outside its scope.
    pub(super) fn is_sound(&self) -> bool {
        let mut seen = HashSet::new();
        self.has_sound_names()
            && self.roles.declared().all(|(id, role)| {
                let is_trusted = |rule| role.trust_in(rule) == Trust::Sound;
                let mut links = role.parents.iter();
                let mut rules = role.rules.iter().filter(|rule| seen.insert(*rule));
                links.all(|parent| self.roles.broken_by(id, *parent).is_none())
                    && !(role.is_operators && role.home.is_some())
                    && role.rules.iter().all(is_trusted)
                    && rules.all(|rule| {
                        let covers = |kind| !self.catalog.covered(kind, &rule.text).is_empty();
                        rule.kind.is_some_and(covers)
                    })
            })
    }

    /// The heir and the parent, if the row is a link of inheritance in a cycle.
    pub(super) fn link_in_a_cycle(&self, row: RowText<'_>) -> Option<[RoleId; 2]> {
        let (heir, parent) = (self.roles.id(row.subject)?, self.roles.id(row.object)?);
        let is_link = row.kind == Kind::Inherits.key();
        (is_link && self.roles.broken_by(heir, parent)? == BrokenLink::Cycle)
            .then_some([heir, parent])
    }

    /// Whether every row is well formed, and every role and user that needs a declaration has one.
    pub(in crate::policy) fn has_sound_names(&self) -> bool {
        self.malformed.is_empty()
            && self.roles.undeclared.is_empty()
            && self.users_lacking_a_row == 0
    }

    /// For a row that takes an operator's role for a tenant's, or the other way round.
    fn of_other_owner(&self, row: RowText<'_>) -> Option<String> {
        let (name, rule) = (row.subject, row.object);
        match (self.roles.get(name)?.is_a_tenants(), row.scope == ROOT_PATH) {
            (true, true) => Some(format!(
                "`{name}` is a tenant's role, which has only grants in its own scope, and cannot have \
                 {} = [\"{rule}\"]",
                row.kind
            )),
            (false, false) => Some(format!("`{name}` is the name of an operator's role")),
            _ => None,
        }
    }

    fn unknown(&self, role: &str) -> Option<String> {
        self.unknown_as("role", role)
    }

    fn unknown_as(&self, noun: &str, name: &str) -> Option<String> {
        let id = self.roles.id(name)?;
        if self.roles[id].is_declared {
            return None;
        }
        let rows = self.roles.mentions[id].saturating_mul(self.roles.undeclared.len());
        let mut known = Vec::new();
        if rows.saturating_mul(self.role_count()) <= MAX_PAIRS {
            known.extend(self.role_names());
            known.sort_unstable();
        }
        let nearest = Suggestion::new(name, known);
        Some(format!("unknown {noun} `{name}`{nearest}"))
    }

    fn unresolved(&self, kind: Kind, rule: &str) -> Option<Flaw> {
        let mut flaw = self.catalog.resolve(kind, rule).err()?;
        if kind == Kind::Deny && !self.catalog.successors(rule).is_empty() {
            flaw.message.push_str(
                " (it may have been renamed, so the denial covers the methods that were never \
                 published beside it)",
            );
        }
        Some(flaw)
    }

    fn broken_link(&self, heir: &str, parent: &str) -> Option<String> {
        let link = [self.roles.id(heir)?, self.roles.id(parent)?];
        match self.roles.broken_by(link[0], link[1])? {
            BrokenLink::Undeclared => None,
            BrokenLink::OfATenant => Some(format!(
                "`{heir}` cannot inherit `{parent}`: a tenant's role neither inherits nor is inherited"
            )),
            BrokenLink::TooDeep => Some(format!(
                "`{heir}` inherits deeper than the limit of {LONGEST_CHAIN} roles"
            )),
            BrokenLink::Cycle => Some(self.cycle_through(link)),
        }
    }

    /// Names a shortest cycle that has this link, or only the link if the cycle is long.
    pub(super) fn cycle_through(&self, [to, from]: [RoleId; 2]) -> String {
        let mut heirs = HashMap::from([(from, None)]);
        let mut queue = VecDeque::from([from]);
        while let Some(id) = queue.pop_front() {
            if heirs.contains_key(&to) || heirs.len() > usize::from(LONGEST_CHAIN) {
                break;
            }
            let mut parents = self.roles[id].parents.clone();
            parents.retain(|parent| self.roles.broken_by(id, *parent) == Some(BrokenLink::Cycle));
            parents.sort_by_key(|parent| &self.roles[*parent].name);
            for parent in parents {
                if let Entry::Vacant(unseen) = heirs.entry(parent) {
                    unseen.insert(Some(id));
                    queue.push_back(parent);
                }
            }
        }
        let name = |id| &*self.roles[id].name;
        let mut names = vec![name(to), "..", name(from)];
        if heirs.contains_key(&to) {
            let links = iter::successors(Some(to), |id| heirs[id]);
            names = links.map(name).collect();
        }
        names.reverse();
        let (chain, parent) = (names.join(" -> "), name(from));
        format!("inheritance cycle: {chain} -> {parent}; remove one of its links")
    }
}

/// Whether it is a grant or a denial that names no interface.
fn is_a_bare_name(row: RowText<'_>) -> bool {
    Kind::from_key(row.kind).is_some_and(Kind::is_rule) && !row.object.contains(['.', ':'])
}
