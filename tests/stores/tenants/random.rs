//! Random policies, sessions and steps for the model.

use fastrand::Rng;

use super::model::{
    Assignment, Caller, ENDS, Model, NEVER, NOW, OPERATORS_ROLES, PATHS, POST, ROLES, RULES, Step,
    USERS, WILDCARDS, Year, home,
};

pub fn pick<T: Copy>(rng: &mut Rng, items: &[T]) -> T {
    items[rng.usize(..items.len())]
}

impl Assignment {
    fn random(rng: &mut Rng) -> Self {
        let holders = if rng.u8(..4) == 0 { &ROLES[..] } else { &USERS };
        Self {
            holder: pick(rng, holders),
            role: pick(rng, &ROLES),
            path: pick(rng, &PATHS),
        }
    }

    fn random_end(self, rng: &mut Rng) -> Year {
        if self.is_to_a_group() {
            NEVER
        } else {
            pick(rng, &ENDS)
        }
    }
}

impl Caller {
    fn random(rng: &mut Rng) -> Self {
        let token = (pick(rng, &ROLES), pick(rng, &PATHS[..3]));
        Self {
            user: (rng.u8(..8) > 0).then(|| pick(rng, &USERS)),
            token: (rng.u8(..3) == 0).then_some(token),
            within: pick(rng, &["/", "/", "/", "a", "a/x"]),
            limit: (rng.u8(..6) == 0).then(|| rng.usize(3..RULES.len())),
        }
    }
}

impl Model {
    /// Of its roles some only grant, some only deny, some do both and some neither.
    pub fn random(rng: &mut Rng) -> Self {
        let mut model = Self::default();
        let (operators, tenants) = ROLES.split_at(OPERATORS_ROLES);
        for (index, &role) in operators.iter().enumerate() {
            if index < 3 || rng.bool() {
                model
                    .grants
                    .insert((role, rng.usize(2 * usize::from(index < 3)..RULES.len())));
            }
            if rng.u8(..3) == 0 {
                model.denials.insert((role, pick(rng, &[0, 0, 1, 2, 6, 7])));
            }
            let parents = operators[index + 1..].iter().filter(|_| rng.u8(..5) == 0);
            model.parents.extend(parents.map(|parent| (role, *parent)));
        }
        for &role in tenants {
            model.defined.insert(role);
            model.grants.insert((role, rng.usize(..WILDCARDS)));
        }
        while model.ends.len() < 14 {
            let assignment = Assignment::random(rng);
            if model.is_sound(assignment) {
                model.ends.insert(assignment, assignment.random_end(rng));
            }
        }
        model
    }

    /// Mostly one that may change roles somewhere.
    pub fn random_session(&self, rng: &mut Rng) -> Caller {
        let attempts = [(); 6].map(|()| Caller::random(rng));
        let may_act = |session: &Caller| {
            PATHS
                .iter()
                .any(|path| self.allowed(*session, path, NOW) & POST != 0)
        };
        attempts.into_iter().find(may_act).unwrap_or(attempts[0])
    }

    /// Most steps that are wholly random would be refused for want of the role.
    pub fn random_step(&self, rng: &mut Rng, session: Caller) -> Step {
        let existing: Vec<_> = self.ends.keys().copied().collect();
        let mut attempt = || {
            let new = Assignment::random(rng);
            let old = rng.choice(&existing).copied().unwrap_or(new);
            let tenants_role = pick(rng, &ROLES[OPERATORS_ROLES..]);
            match rng.u8(..7) {
                5 if rng.bool() => Step::Undefine(tenants_role),
                6 => Step::Define(tenants_role, rng.usize(..WILDCARDS)),
                0 => Step::Take(old),
                1 => Step::Give(old, old.random_end(rng)),
                2 if !new.is_to_a_group() => Step::Set(new),
                _ => Step::Give(new, new.random_end(rng)),
            }
        };
        let is_plausible = |step: &Step| {
            let Assignment { role, path, .. } = step.assignment();
            (home(role) != "/" || self.held(session, path, NOW).contains(&role))
                && self.allowed(session, path, NOW) & POST != 0
        };
        let attempts = [(); 8].map(|()| attempt());
        attempts
            .into_iter()
            .find(is_plausible)
            .unwrap_or(attempts[0])
    }
}
