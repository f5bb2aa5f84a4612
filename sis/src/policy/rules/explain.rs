//! Finds the rule that decides a call, and how the caller came by it.

use std::cmp::Reverse;
use std::collections::HashSet;
use std::iter;

use super::compiled::Compiled;
use super::decide::{Added, Caller};
use super::explanation::{Cause, Explanation, Verdict};
use super::flaw::Flaw;
use super::holdings::{Expiring, Held, Trust};
use super::limits;
use super::rights::Answer;
use super::rule::Rule;
use super::timestamp::Timestamp;
use crate::security::Scope;

struct Step {
    held: Held,
    /// The index of the step before, unless the role is given to the caller.
    after: Option<usize>,
    /// The length of the key of the scope where the role is given, unless it is inherited.
    given_at: Option<usize>,
}

impl Compiled {
    /// For `Interface::method`.
    pub(in crate::policy) fn explain(
        &self,
        user: &str,
        method: &str,
        scope: &Scope,
    ) -> Result<Explanation, Flaw> {
        let entry = self.catalog.method(method)?;
        let verdict = match entry.permission {
            None => Verdict::Open,
            Some(_) => self.verdict(Caller::user(user), scope, entry.slot),
        };
        Ok(Explanation::new(
            user,
            method,
            entry.has_conditions,
            scope,
            verdict,
        ))
    }

    /// Searches breadth first, so that the chain of roles is a shortest one.
    pub(in crate::policy) fn verdict(
        &self,
        caller: Caller<'_>,
        scope: &Scope,
        slot: usize,
    ) -> Verdict {
        if !limits::admits(scope) {
            return Verdict::Refused(Answer::PastLimits);
        }
        let caller = self.at_one_instant(caller);
        let (answer, key) = (self.answer(caller, scope, slot), scope.key());
        let (mut steps, mut found, mut seen) = (Vec::new(), Vec::new(), HashSet::new());
        self.each_given_at(caller, key, |held, at| found.push((held, Some(at))));
        if answer == Answer::NotGranted {
            return match self.ended_grant(caller, scope, slot) {
                Some((until, role)) => Verdict::Ended(role.to_owned(), until),
                None if found.is_empty() => self.without_roles_at(caller, scope),
                None => Verdict::Refused(answer),
            };
        }
        for index in 0_usize.. {
            // By name, so that the explanation does not depend on the order in which rows came.
            found.sort_by_key(|(held, at)| (&self.roles[held.role].name, held.trust, Reverse(*at)));
            let new = found.drain(..).filter(|(held, _)| seen.insert(*held));
            steps.extend(new.map(|(held, given_at)| Step {
                held,
                after: index.checked_sub(1),
                given_at,
            }));
            let Some(&Step { held, .. }) = steps.get(index) else {
                break;
            };
            let role = &self.roles[held.role];
            if held.trust == Trust::Misplaced && answer == Answer::Doubted {
                return Verdict::UnknownRole(role.name.to_string());
            }
            let decides = |rule: &&Rule| {
                let trust = held.through(role.trust_in(rule)).trust;
                rule.rights(&self.catalog, slot).with(trust).answer(slot) == answer
            };
            if let Some(rule) = role.rules.iter().find(decides) {
                let cause = self.cause(caller, rule, &steps, index, key);
                return Verdict::Ruled(answer, Box::new(cause));
            }
            if !role.is_declared && answer == Answer::Doubted {
                return Verdict::UnknownRole(role.name.to_string());
            }
            found.extend(self.roles.parents(held).map(|parent| (parent, None)));
            self.each_from_group(held, key, |held, at| found.push((held, Some(at))));
        }
        unreachable!("a role's folded rights come from the rules of roles that it leads to")
    }

    fn without_roles_at(&self, caller: Caller<'_>, scope: &Scope) -> Verdict {
        let mut verdict = Verdict::NoRoles;
        if scope.is_root() {
            self.each_given_below(caller, scope.key(), &mut |_, _| {
                verdict = Verdict::RolesOnlyInScopes;
            });
        }
        verdict
    }

    /// For a call that nothing grants: the role that would have, and that ended last.
    fn ended_grant(
        &self,
        caller: Caller<'_>,
        scope: &Scope,
        slot: usize,
    ) -> Option<(Timestamp, &str)> {
        let mut latest = None;
        let expiring = self.expiring_roles(caller)?;
        expiring.each_at(scope.key(), |Expiring { held, until }, length| {
            let name = &self.roles[held.role].name;
            let given = Added::one(name, scope);
            if caller.time >= Some(until)
                && !self.roles[held.role].is_away(&scope.key()[..length])
                && self.answer(Caller::holding(&given), scope, slot) == Answer::Allowed
            {
                latest = latest.max(Some((until, &**name)));
            }
        });
        latest
    }

    /// The end of the role that the caller is given in a first step.
    fn end_of(&self, caller: Caller<'_>, step: &Step, key: &[u8]) -> Option<Timestamp> {
        let mut end = None;
        let expiring = self.expiring_roles(caller)?;
        expiring.each_at(key, |Expiring { held, until }, length| {
            let is_it = held.role == step.held.role && Some(length) == step.given_at;
            if is_it && caller.time < Some(until) {
                end = Some(until);
            }
        });
        end
    }

    fn cause(
        &self,
        caller: Caller<'_>,
        rule: &Rule,
        steps: &[Step],
        last: usize,
        key: &[u8],
    ) -> Cause {
        let name = |step: &Step| self.roles[step.held.role].name.to_string();
        let before = |step: &Step| step.after.map(|index| &steps[index]);
        let backwards = iter::successors(Some(&steps[last]), |step| before(step));
        let mut roles: Vec<_> = backwards.clone().map(name).collect();
        roles.reverse();
        let place = |step: &Step| Some(Scope::from_key(&key[..step.given_at?]));
        let mut places: Vec<_> = backwards.clone().map(place).collect();
        places.reverse();
        let first = backwards.clone().last();
        let mut assignments = backwards.filter_map(|step| Some((step.given_at?, before(step))));
        let (given_at, group) = assignments.next().unwrap_or_default();
        Cause {
            kind: rule.kind,
            rule: rule.text.to_string(),
            roles,
            places,
            scope: Scope::from_key(&key[..given_at]),
            group: group.map(name),
            until: first.and_then(|first| self.end_of(caller, first, key)),
        }
    }
}
