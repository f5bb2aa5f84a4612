//! One grant or denial of a role, and the methods that it covers.

use std::sync::Arc;

use super::catalog::{self, Catalog};
use super::fact::Kind;
use super::rights::{Effect, Rights};

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Rule {
    /// `None` for a bad row that may have been meant as a denial.
    pub(super) kind: Option<Kind>,
    pub(super) text: Arc<str>,
}

pub(super) struct Coverage {
    pub(super) effect: Effect,
    pub(super) slots: Vec<usize>,
}

impl Catalog {
    /// Whether a denial refuses no method, not even one that it may have been meant for.
    pub(in crate::policy) fn is_idle_denial(&self, text: &str) -> bool {
        let (kind, text) = (Some(Kind::Deny), text.into());
        Rule { kind, text }.coverage(self).slots.is_empty()
    }
}

impl Rule {
    pub(super) fn may_deny(&self) -> bool {
        matches!(self.kind, None | Some(Kind::Deny))
    }

    pub(super) fn coverage(&self, catalog: &Catalog) -> Coverage {
        let (effect, slots) = match self.kind {
            None => (Effect::Doubt, self.perhaps_meant(catalog)),
            Some(Kind::Deny) => self.denied(catalog),
            Some(kind) => (Effect::Grant, catalog.covered(kind, &self.text)),
        };
        Coverage { effect, slots }
    }

    /// What the rule does to one method.
    pub(super) fn rights(&self, catalog: &Catalog, slot: usize) -> Rights {
        let Coverage { effect, slots } = self.coverage(catalog);
        if slots.contains(&slot) {
            Rights::of(effect, slot)
        } else {
            Rights::default()
        }
    }

    fn denied(&self, catalog: &Catalog) -> (Effect, Vec<usize>) {
        let covered = catalog.covered(Kind::Deny, &self.text);
        if !covered.is_empty() {
            return (Effect::Denial, covered);
        }
        let successors = catalog.successors(&self.text);
        match catalog::parts(Kind::Permission, &self.text) {
            // `Ledger.void` names no permission, but may have been meant as `Ledger::void`.
            Some((interface, member)) if successors.is_empty() => {
                let method = format!("{interface}::{member}");
                (Effect::Doubt, catalog.covered(Kind::Deny, &method))
            }
            _ => (Effect::Renamed, successors),
        }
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
