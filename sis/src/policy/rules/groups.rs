//! What a role allows once the roles that it is given as a group are counted.

use foldhash::HashSet;

use super::compiled::{Compiled, Right};
use super::holdings::Held;
use super::rights::{Answer, Rights};

pub(in crate::policy) struct RoleWithGroups<'p> {
    policy: &'p Compiled,
    name: &'p str,
    /// The rights that its holders get in every scope.
    everywhere: Vec<Rights>,
    /// Those that they may get in some scope. Exact answers for each scope would cost a pass over
    /// every tenant for each method.
    anywhere: Vec<Rights>,
}

impl<'p> RoleWithGroups<'p> {
    pub(in crate::policy) fn new(policy: &'p Compiled, name: &'p str) -> Self {
        Self {
            policy,
            name,
            everywhere: Given::AtTheRoot.rights_of_group(policy, name),
            anywhere: Given::InAnyScope.rights_of_group(policy, name),
        }
    }

    /// Its right at the root, and whether that may differ in a scope.
    pub(in crate::policy) fn right(&self, slot: usize) -> (Right, bool) {
        let own = self.policy.role_right(self.name, slot);
        // A denial wins over a grant, and a role's own rule is named before another's.
        let with = |given: &[Rights]| match (own, given[slot / Rights::METHODS].answer(slot)) {
            (Right::NotGranted, Answer::Allowed) => Right::GrantInherited,
            (Right::Denied, _) | (_, Answer::Allowed | Answer::NotGranted) => own,
            _ => Right::DenialInherited,
        };
        let at_root = with(&self.everywhere);
        (at_root, at_root != with(&self.anywhere))
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Given {
    AtTheRoot,
    InAnyScope,
}

impl Given {
    /// Those of all the roles that `group` leads to, by itself or through what it inherits.
    fn rights_of_group(self, policy: &Compiled, group: &str) -> Vec<Rights> {
        let roles = &policy.roles;
        let mut all = vec![Rights::default(); policy.catalog.slots().div_ceil(Rights::METHODS)];
        let (mut met, mut waiting) = (HashSet::default(), Vec::from_iter(roles.id(group)));
        while let Some(id) = waiting.pop() {
            if !met.insert(id) {
                continue;
            }
            waiting.extend(&roles[id].parents);
            let mut add = |held: Held| {
                let (folded, trust) = (&roles[held.role].folded, roles.placed(held).trust);
                for (word, rights) in all.iter_mut().zip(&folded.rights) {
                    *word |= rights.with(trust);
                }
                waiting.extend(folded.leads_to_group.then_some(held.role));
            };
            roles[id].gives.each_at(&[], |held, _| add(held));
            if self == Self::InAnyScope {
                roles[id].gives.each_below(&[], &mut |held, _| add(held));
            }
        }
        all
    }
}
