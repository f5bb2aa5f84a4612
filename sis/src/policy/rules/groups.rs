//! What a role allows once the roles that it is given as a group are counted.

use foldhash::HashSet;

use super::compiled::Compiled;
use super::holdings::{Held, RoleId};
use super::rights::{Answer, Rights};

/// What a role has for a method.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Right {
    /// No rule covers it.
    NotGranted,
    /// By a rule of the role's own.
    Granted,
    /// By a rule of a role that it inherits, or is given as a group.
    GrantInherited,
    /// By a rule of the role's own.
    Denied,
    /// By a rule of a role that it inherits, or is given as a group.
    DenialInherited,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Given {
    AtOrAbove,
    AlsoBelow,
}

impl Compiled {
    /// For the slot of a method: the role's right at the root, and whether that may differ in a scope.
    pub(in crate::policy) fn role_rights(&self, name: &str) -> impl Fn(usize) -> (Right, bool) {
        let rights = |given| {
            let (roles, mut all) = (&self.roles, self.no_rights());
            let add = |held, _: Option<&[u8]>| roles.add_rights(roles.placed(held), &mut all);
            self.each_led_to(Vec::from_iter(roles.id(name)), &[], given, add);
            all
        };
        let everywhere = rights(Given::AtOrAbove);
        // Exact answers for each scope would cost a pass over every tenant for each method.
        let anywhere = rights(Given::AlsoBelow);
        move |slot| {
            let own = self.right_without_groups(name, slot);
            // A denial wins over a grant, and a role's own rule is named before another's.
            let with = |given: &[Rights]| match (own, given[slot / Rights::METHODS].answer(slot)) {
                (Right::NotGranted, Answer::Allowed) => Right::GrantInherited,
                (Right::Denied, _) | (_, Answer::Allowed | Answer::NotGranted) => own,
                _ => Right::DenialInherited,
            };
            let at_root = with(&everywhere);
            (at_root, at_root != with(&anywhere))
        }
    }

    fn right_without_groups(&self, role: &str, slot: usize) -> Right {
        let Some(role) = self.roles.get(role) else {
            return Right::NotGranted;
        };
        let mut own = Rights::default();
        for rule in &role.rules {
            own |= rule.rights(&self.catalog, slot);
        }
        match (role.rights(slot).answer(slot), own.answer(slot)) {
            (Answer::NotGranted, _) => Right::NotGranted,
            (Answer::Allowed, Answer::Allowed) => Right::Granted,
            (Answer::Allowed, _) => Right::GrantInherited,
            (_, Answer::Allowed | Answer::NotGranted) => Right::DenialInherited,
            _ => Right::Denied,
        }
    }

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
