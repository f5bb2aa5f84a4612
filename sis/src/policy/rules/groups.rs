//! What a role allows once the roles that it is given as a group are counted.

use foldhash::HashSet;

use super::compiled::{Compiled, Right};
use super::holdings::{Held, RoleId};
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
        let rights = |given| {
            let (roles, mut all) = (&policy.roles, policy.no_rights());
            let add = |held, _: Option<&[u8]>| roles.add_rights(roles.placed(held), &mut all);
            policy.each_led_to(Vec::from_iter(roles.id(name)), &[], given, add);
            all
        };
        Self {
            policy,
            name,
            everywhere: rights(Given::AtOrAbove),
            anywhere: rights(Given::AlsoBelow),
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
pub(super) enum Given {
    AtOrAbove,
    AlsoBelow,
}

impl Compiled {
    /// Visits each role that is given around `key` to one of `groups`, or to a group that they
    /// inherit or lead to. One that is given below `key` comes with its own scope's key.
    pub(super) fn each_led_to(
        &self,
        mut groups: Vec<RoleId>,
        key: &[u8],
        given: Given,
        mut visit: impl FnMut(Held, Option<&[u8]>),
    ) {
        let mut seen = HashSet::default();
        while let Some(id) = groups.pop() {
            let role = &self.roles[id];
            if !role.folded.leads_to_group || !seen.insert(id) {
                continue;
            }
            groups.extend(&role.parents);
            let mut follow = |held: Held, below: Option<&[u8]>| {
                groups.push(held.role);
                visit(held, below);
            };
            role.gives.each_at(key, |held, _| follow(held, None));
            if given == Given::AlsoBelow {
                (role.gives).each_below(key, &mut |held, key| follow(held, Some(key)));
            }
        }
    }
}
