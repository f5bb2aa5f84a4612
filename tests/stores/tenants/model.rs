//! A plain model of who may call what, in two releases, with random policies and steps.

use std::collections::BTreeMap;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use fastrand::Rng;
use sis::policy::admin::{Change, Document, Edit};
use sis::policy::{Policy, Session};

use super::at;

/// A set of calls. The three low bits are [`METHODS`] in this release, and the next in the other.
pub type Calls = u8;
pub const THIS_RELEASE: Calls = 0b111;
pub const METHODS: [&str; 3] = ["post", "void", "total"];
pub const POST: Calls = 1;
pub const RULES: [(&str, Calls); 6] = [
    ("Ledger::void", 0b010_010),
    ("Ledger.read", 0b010_100),
    ("Ledger::total", 0b100_100),
    ("Ledger::post", 0b001_001),
    ("Ledger.update", 0b101_011),
    ("Ledger::*", 0b111_111),
];

#[sis::secured(name = "Ledger", update = [post, total], read = [void])]
#[expect(dead_code, reason = "only its interface is used")]
pub trait OtherRelease {
    fn post(&self) -> Result<(), sis::PermissionError>;
    fn void(&self) -> Result<(), sis::PermissionError>;
    fn total(&self) -> Result<(), sis::PermissionError>;
}

pub const PATHS: [&str; 6] = ["/", "a", "a/x", "a/x/z", "a/y", "b"];
pub const ROLES: [&str; 6] = ["r0", "r1", "r2", "r3", "r4", "r5"];
pub const USERS: [&str; 4] = ["u0", "u1", "u2", "u3"];

/// In years from 1970. The test runs at `NOW`, or at least between the ends on either side of it.
pub type Year = u64;
pub const NOW: Year = 100;
pub const NEVER: Year = Year::MAX;
const ENDS: [Year; 6] = [1, 500, 900, NEVER, NEVER, NEVER];
pub const TIMES: [Year; 3] = [NOW, 500, 900];

pub type Name = &'static str;

/// To a user or, if the holder is a role, to a group.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Assignment {
    pub holder: Name,
    pub role: Name,
    pub path: Name,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Model {
    /// A role, and an index into `RULES`.
    pub grants: Vec<(Name, usize)>,
    pub denials: Vec<(Name, usize)>,
    parents: Vec<(Name, Name)>,
    pub ends: BTreeMap<Assignment, Year>,
}

#[derive(Clone, Copy, Debug)]
pub struct Caller {
    /// `None` for one whose roles all come from a token.
    pub user: Option<Name>,
    /// A role from a token, and where.
    pub token: Option<(Name, Name)>,
    pub within: Name,
}

#[derive(Clone, Copy, Debug)]
pub enum Step {
    Give(Assignment, Year),
    Take(Assignment),
    /// The user is left with that role alone.
    Set(Assignment),
}

pub fn pick<T: Copy>(rng: &mut Rng, items: &[T]) -> T {
    items[rng.usize(..items.len())]
}

pub fn contains(outer: &str, inner: &str) -> bool {
    outer == "/" || inner.starts_with(outer)
}

pub fn below(outer: Name) -> impl Iterator<Item = Name> {
    PATHS.into_iter().filter(move |path| contains(outer, path))
}

pub fn instant(year: Year) -> Option<SystemTime> {
    (year != NEVER).then(|| UNIX_EPOCH + Duration::from_secs(year * 365 * 86_400))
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

    pub fn is_to_a_group(self) -> bool {
        !USERS.contains(&self.holder)
    }

    fn random_end(self, rng: &mut Rng) -> Year {
        if self.is_to_a_group() {
            NEVER
        } else {
            pick(rng, &ENDS)
        }
    }
}

impl Step {
    pub fn assignment(self) -> Assignment {
        let (Self::Give(it, _) | Self::Take(it) | Self::Set(it)) = self;
        it
    }

    pub fn added_to(self, edit: Edit) -> Edit {
        let it = self.assignment();
        let (scope, holder, role) = (&at(it.path), it.holder, it.role);
        match self {
            Self::Give(..) if it.is_to_a_group() => edit.assign_group_in(scope, holder, role),
            Self::Give(_, end) => match instant(end) {
                Some(end) => edit.assign_until(scope, holder, role, end),
                None => edit.assign_in(scope, holder, role),
            },
            Self::Take(_) if it.is_to_a_group() => edit.unassign_group_in(scope, holder, role),
            Self::Take(_) => edit.unassign_in(scope, holder, role),
            Self::Set(_) => edit.set_roles_in(scope, holder, [role]),
        }
    }
}

impl Caller {
    pub const NOBODY: Self = Self {
        user: None,
        token: None,
        within: "/",
    };

    pub fn stored(user: Name) -> Self {
        Self {
            user: Some(user),
            ..Self::NOBODY
        }
    }

    pub fn holding(role: Name, path: Name) -> Self {
        Self {
            token: Some((role, path)),
            ..Self::NOBODY
        }
    }

    pub fn random(rng: &mut Rng) -> Self {
        let token = (pick(rng, &ROLES), pick(rng, &PATHS[..3]));
        Self {
            user: (rng.u8(..8) > 0).then(|| pick(rng, &USERS)),
            token: (rng.u8(..3) == 0).then_some(token),
            within: pick(rng, &["/", "/", "/", "a", "a/x"]),
        }
    }

    /// Each user, and a stranger, with each role from a token and with none.
    pub fn everyone() -> impl Iterator<Item = Self> {
        let tokens = || {
            ROLES
                .map(|role| Some((role, "/")))
                .into_iter()
                .chain([None])
        };
        let users = USERS.map(Some).into_iter().chain([None]);
        users.flat_map(move |user| {
            tokens().map(move |token| Self {
                user,
                token,
                ..Self::NOBODY
            })
        })
    }

    pub fn name(self) -> Name {
        self.user.unwrap_or(USERS[0])
    }

    pub fn session(self, policy: &Policy) -> Session {
        let session = match self.user {
            Some(user) => policy.session(user),
            None => policy.session_with_roles(self.name(), [""; 0]),
        };
        let (role, path) = self.token.unwrap_or(("none", "/"));
        session
            .with_roles(&at(path), [role])
            .within(&at(self.within))
    }
}

impl Model {
    /// Of its roles some only grant, some only deny, some do both and some neither.
    pub fn random(rng: &mut Rng) -> Self {
        let mut model = Self::default();
        for (index, role) in ROLES.into_iter().enumerate() {
            if index < 3 || rng.bool() {
                model
                    .grants
                    .push((role, rng.usize(2 * usize::from(index < 3)..RULES.len())));
            }
            if rng.u8(..3) == 0 {
                model.denials.push((role, rng.usize(..3)));
            }
            let parents = ROLES[index + 1..].iter().filter(|_| rng.u8(..5) == 0);
            model.parents.extend(parents.map(|parent| (role, *parent)));
        }
        for _ in 0..12 {
            let assignment = Assignment::random(rng);
            model.ends.insert(assignment, assignment.random_end(rng));
        }
        model
    }

    pub fn as_edit(&self) -> Edit {
        let edit = Edit::by("test").import(Document::new("nothing", "[users]"));
        let mut edit = ROLES.into_iter().fold(edit, Edit::add_role);
        for (role, rule) in &self.grants {
            edit = edit.grant(role, RULES[*rule].0);
        }
        for (role, rule) in &self.denials {
            edit = edit.deny(role, RULES[*rule].0);
        }
        for (role, parent) in &self.parents {
            edit = edit.inherit(role, parent);
        }
        let steps = self.ends.iter().map(|(it, end)| Step::Give(*it, *end));
        steps.fold(edit, |edit, step| step.added_to(edit))
    }

    /// The roles, and the user's own name, by way of the roles that `follows` picks.
    pub fn held_through(
        &self,
        caller: Caller,
        path: &str,
        time: Year,
        follows: impl Fn(Name) -> bool,
    ) -> Vec<Name> {
        let token = caller.token.filter(|(_, given)| contains(given, path));
        let mut held: Vec<_> = token
            .map(|(role, _)| role)
            .into_iter()
            .chain(caller.user)
            .collect();
        let mut next = 0;
        while let Some(&from) = held.get(next) {
            let first = Assignment {
                holder: from,
                role: "",
                path: "",
            };
            let given = self
                .ends
                .range(first..)
                .take_while(|(it, _)| it.holder == from);
            let current = given.filter(|(it, end)| time < **end && contains(it.path, path));
            let parents = self.parents.iter().filter(|(heir, _)| *heir == from);
            for role in current
                .map(|(it, _)| it.role)
                .chain(parents.map(|link| link.1))
            {
                if !held.contains(&role) && follows(from) {
                    held.push(role);
                }
            }
            next += 1;
        }
        held
    }

    pub fn held(&self, caller: Caller, path: &str, time: Year) -> Vec<Name> {
        self.held_through(caller, path, time, |_| true)
    }

    /// What the caller's roles grant, and what they deny.
    fn rules(&self, caller: Caller, path: &str, time: Year) -> [Calls; 2] {
        let held = self.held(caller, path, time);
        [&self.grants, &self.denials].map(|rules| {
            let theirs = rules.iter().filter(|(role, _)| held.contains(role));
            theirs.fold(0, |calls, (_, rule)| calls | RULES[*rule].1)
        })
    }

    pub fn allowed(&self, caller: Caller, path: &str, time: Year) -> Calls {
        let [granted, denied] = self.rules(caller, path, time);
        if contains(caller.within, path) {
            granted & !denied
        } else {
            0
        }
    }

    pub fn denied(&self, caller: Caller, path: &str, time: Year) -> Calls {
        self.rules(caller, path, time)[1]
    }

    pub fn is_bar(&self, role: Name, path: Name) -> bool {
        let rules = || below(path).map(|inner| self.rules(Caller::holding(role, path), inner, NOW));
        rules().all(|[granted, _]| granted == 0) && rules().any(|[_, denied]| denied != 0)
    }

    /// `None` if a step does not find what it takes away.
    pub fn after(&self, steps: &[Step]) -> Option<Self> {
        let mut after = self.clone();
        for step in steps {
            match *step {
                Step::Give(it, end) => drop(after.ends.insert(it, end)),
                Step::Take(it) => drop(after.ends.remove(&it)?),
                Step::Set(it) => {
                    let so_far = after.clone();
                    after.ends.retain(|old, end| {
                        let is_theirs = old.holder == it.holder && contains(it.path, old.path);
                        !is_theirs || NOW < *end && so_far.is_bar(old.role, old.path)
                    });
                    after.ends.insert(it, NEVER);
                }
            }
        }
        Some(after)
    }

    /// Most steps that are wholly random would be refused for want of the role.
    pub fn random_step(&self, rng: &mut Rng, session: Caller) -> Step {
        let existing: Vec<_> = self.ends.keys().copied().collect();
        let mut attempt = || {
            let new = Assignment::random(rng);
            let old = rng.choice(&existing).copied().unwrap_or(new);
            match rng.u8(..5) {
                0 => Step::Take(old),
                1 => Step::Give(old, old.random_end(rng)),
                2 if !new.is_to_a_group() => Step::Set(new),
                _ => Step::Give(new, new.random_end(rng)),
            }
        };
        let is_plausible = |step: &Step| {
            let Assignment { role, path, .. } = step.assignment();
            self.held(session, path, NOW).contains(&role)
                && self.allowed(session, path, NOW) & POST != 0
        };
        let attempts = [(); 8].map(|()| attempt());
        attempts
            .into_iter()
            .find(is_plausible)
            .unwrap_or(attempts[0])
    }

    /// Applies the rows of a change, which the model has had no part in.
    pub fn changed_by(&self, change: &Change) -> Self {
        let known = |text: &str| {
            let mut names = ROLES.into_iter().chain(USERS).chain(PATHS);
            names.find(|name| *name == text)
        };
        let mut after = self.clone();
        let removed = change.removed().iter().map(|row| (row, false));
        for (row, is_added) in removed.chain(change.added().iter().map(|row| (row, true))) {
            let [Some(holder), Some(role), Some(path)] =
                [row.subject(), row.object(), row.path()].map(known)
            else {
                assert_eq!(row.kind(), "user");
                continue;
            };
            let it = Assignment { holder, role, path };
            if is_added {
                let end = ENDS.into_iter().find(|end| instant(*end) == row.until());
                after.ends.insert(it, end.unwrap());
            } else {
                after.ends.remove(&it);
            }
        }
        after
    }
}
