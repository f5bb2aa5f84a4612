//! One grant or denial of a role, and the methods that it covers.

use std::sync::Arc;

use super::catalog::{self, Catalog};
use super::fact::{ANY, Kind};
use super::rights::{Effect, Rights};

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Rule {
    /// `None` for a bad row that may have been meant as a denial.
    pub(super) kind: Option<Kind>,
    pub(super) text: Arc<str>,
    /// Whether its row has a scope, as those of a tenant's role have.
    pub(super) is_scoped: bool,
}

/// The slot of each method that a rule covers, and what the rule does to it.
pub(super) type Coverage = Vec<(usize, Effect)>;

impl Catalog {
    /// Whether a denial refuses no method, not even one that it may have been meant for.
    pub(in crate::policy) fn is_idle_denial(&self, text: &str) -> bool {
        self.denied(text).is_empty()
    }

    fn denied(&self, rule: &str) -> Coverage {
        match catalog::parts(Kind::Permission, rule) {
            // Each interface may have renamed the permission on its own.
            Some((ANY, permission)) => (self.interfaces.keys())
                .flat_map(|interface| self.denied_by_name(&format!("{interface}.{permission}")))
                .collect(),
            Some((interface, member)) => {
                let denied = self.denied_by_name(rule);
                if !denied.is_empty() {
                    return denied;
                }
                // `Ledger.void` names no permission, but may have been meant as `Ledger::void`.
                let as_a_method = format!("{interface}::{member}");
                with(Effect::Doubt, self.covered(Kind::Deny, &as_a_method))
            }
            None => self.denied_by_name(rule),
        }
    }

    fn denied_by_name(&self, rule: &str) -> Coverage {
        match self.covered(Kind::Deny, rule) {
            covered if covered.is_empty() => with(Effect::Renamed, self.successors(rule)),
            covered => with(Effect::Denial, covered),
        }
    }
}

impl Rule {
    pub(super) fn may_deny(&self) -> bool {
        matches!(self.kind, None | Some(Kind::Deny))
    }

    pub(super) fn coverage(&self, catalog: &Catalog) -> Coverage {
        match self.kind {
            None => with(Effect::Doubt, self.perhaps_meant(catalog)),
            Some(Kind::Deny) => catalog.denied(&self.text),
            Some(kind) => with(Effect::Grant, catalog.covered(kind, &self.text)),
        }
    }

    /// What the rule does to one method.
    pub(super) fn rights(&self, catalog: &Catalog, slot: usize) -> Rights {
        let mut coverage = self.coverage(catalog).into_iter();
        let found = coverage.find(|(covered, _)| *covered == slot);
        found.map_or_else(Rights::default, |(_, effect)| Rights::of(effect, slot))
    }

    /// The methods that the text names; if it names nothing, every method.
    fn perhaps_meant(&self, catalog: &Catalog) -> Vec<usize> {
        let mut slots = catalog.covered(Kind::Deny, &self.text);
        let is_for_another_service = catalog::parts(Kind::Allow, &self.text)
            .is_some_and(|(interface, _)| !catalog.has_interface(interface));
        if slots.is_empty() && !is_for_another_service {
            slots.extend(catalog.guarded_slots());
        }
        slots
    }
}

fn with(effect: Effect, slots: Vec<usize>) -> Coverage {
    slots.into_iter().map(|slot| (slot, effect)).collect()
}
