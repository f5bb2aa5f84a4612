//! Finds the rule that decides a call, and how the caller came by it.

use std::cmp::Reverse;
use std::collections::HashSet;
use std::iter;

use super::compiled::Compiled;
use super::decide::{Added, Caller};
use super::explanation::{Explanation, Verdict};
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
            None => Verdict::open(),
            Some(_) => self.verdict(Caller::user(user), scope, entry.slot),
        };
        Ok(verdict.about(user, method, scope, entry.has_conditions))
    }

    pub(in crate::policy) fn verdict(
        &self,
        caller: Caller<'_>,
        scope: &Scope,
        slot: usize,
    ) -> Verdict {
        if !limits::admits(scope) {
            return Verdict::refused(Answer::PastLimits);
        }
        let caller = self.at_one_instant(caller);
        match self.answer(caller, scope, slot) {
            Answer::NotGranted => self.not_granted(caller, scope, slot),
            answer => self.find_rule(caller, scope.key(), slot, answer),
        }
    }

    fn not_granted(&self, caller: Caller<'_>, scope: &Scope, slot: usize) -> Verdict {
        let ended_grant = |(Expiring { held, until }, length)| {
            let role = &self.roles[held.role];
            let given = Added::one(&role.name, scope);
            let did_grant = caller.time >= Some(until)
                && !role.is_away(&scope.key()[..length])
                && self.answer(Caller::holding(&given), scope, slot) == Answer::Allowed;
            did_grant.then_some((until, &role.name))
        };
        let expiring = self.expiring_at(caller, scope.key()).into_iter();
        if let Some((until, role)) = expiring.filter_map(ended_grant).max() {
            return Verdict::refused_because(format!("their role {role} ended at {until}"));
        }
        let mut has_roles = false;
        self.each_given_at(caller, scope.key(), |_, _| has_roles = true);
        let reason = if has_roles {
            return Verdict::refused(Answer::NotGranted);
        } else if !scope.is_root() {
            "they have no role there"
        } else if self.scopes_given(caller, scope).is_empty() {
            "they have no role in the policy"
        } else {
            "their roles hold only in scopes, and no scope was named"
        };
        Verdict::refused_because(reason)
    }

    /// Searches breadth first, so that the chain of roles is a shortest one.
    fn find_rule(&self, caller: Caller<'_>, key: &[u8], slot: usize, answer: Answer) -> Verdict {
        let (mut steps, mut found, mut seen) = (Vec::new(), Vec::new(), HashSet::new());
        self.each_given_at(caller, key, |held, at| found.push((held, Some(at))));
        for index in 0_usize.. {
            // By name, so that the explanation does not depend on the order in which rows came.
            found.sort_by_key(|(held, at)| (&self.roles[held.role].name, held.trust, Reverse(*at)));
            let new = found.drain(..).filter(|(held, _)| seen.insert(*held));
            steps.extend(new.map(|(held, given_at)| Step {
                held,
                after: index.checked_sub(1),
                given_at,
            }));
            let Some(step @ &Step { held, .. }) = steps.get(index) else {
                break;
            };
            let (role, is_misplaced) = (&self.roles[held.role], held.trust == Trust::Misplaced);
            let decides = |rule: &&Rule| {
                let trust = held.through(role.trust_in(rule)).trust;
                !is_misplaced && rule.rights(&self.catalog, slot).with(trust).answer(slot) == answer
            };
            if let Some(rule) = role.rules.iter().find(decides) {
                let backwards = iter::successors(Some(step), |step| Some(&steps[step.after?]));
                let path: Vec<_> = backwards.collect();
                let link = |step: &&Step| {
                    let place = step.given_at.map(|length| Scope::from_key(&key[..length]));
                    (self.roles[step.held.role].name.to_string(), place)
                };
                let until = self.end_of(caller, path[path.len() - 1], key);
                return Verdict::ruled(answer, rule, path.iter().rev().map(link).collect(), until);
            }
            if answer == Answer::Doubted && (is_misplaced || !role.is_declared) {
                let name = &role.name;
                let why =
                    format!("the policy lacks their role {name}, which might be a suspension");
                return Verdict::refused_because(why);
            }
            found.extend(self.roles.parents(held).map(|parent| (parent, None)));
            self.each_from_group(held, key, |held, at| found.push((held, Some(at))));
        }
        unreachable!("a role's folded rights come from the rules of roles that it leads to")
    }

    /// The end of the role that the caller is given in a first step.
    fn end_of(&self, caller: Caller<'_>, step: &Step, key: &[u8]) -> Option<Timestamp> {
        let is_it = |(Expiring { held, until }, length): &(Expiring, usize)| {
            held.role == step.held.role
                && Some(*length) == step.given_at
                && caller.time < Some(*until)
        };
        let found = self.expiring_at(caller, key).into_iter().rfind(is_it);
        found.map(|(role, _)| role.until)
    }
}
