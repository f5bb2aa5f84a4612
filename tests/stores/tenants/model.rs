//! Random edits on behalf of random sessions, against a plain model of who may call what.

use std::collections::{BTreeMap, BTreeSet};
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use fastrand::Rng;
use sis::Guard;
use sis::policy::admin::{Change, Document, Edit, ErrorKind};
use sis::policy::{Policy, Session};
use sis_tests::model::LedgerProxy;

use super::{at, on_behalf_of};
use crate::{Store, on_stores};

on_stores!([file, sqlite, postgres]: no_edits_on_behalf_of_a_session_escalate);

const METHODS: [&str; 3] = ["post", "void", "total"];
/// Each rule, with the methods that it covers.
const RULES: [(&str, &[&str]); 5] = [
    ("Ledger::void", &["void"]),
    ("Ledger.read", &["total"]),
    ("Ledger::post", &["post"]),
    ("Ledger.update", &["post", "void"]),
    ("Ledger::*", &METHODS),
];
const PATHS: [&str; 6] = ["/", "a", "a/x", "a/x/z", "a/y", "b"];
const ROLES: [&str; 6] = ["r0", "r1", "r2", "r3", "r4", "r5"];
const USERS: [&str; 4] = ["u0", "u1", "u2", "u3"];

/// In years from 1970. The test runs at `NOW`, or at least between the ends on either side of it.
type Year = u64;
const NOW: Year = 100;
const NEVER: Year = Year::MAX;
const ENDS: [Year; 6] = [1, 500, 900, NEVER, NEVER, NEVER];
const TIMES: [Year; 3] = [NOW, 500, 900];

type Name = &'static str;

/// To a user or, if the holder is a role, to a group.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Assignment {
    holder: Name,
    role: Name,
    path: Name,
}

#[derive(Clone, Debug, Default)]
struct Model {
    /// A role, and an index into `RULES`.
    grants: Vec<(Name, usize)>,
    denials: Vec<(Name, usize)>,
    parents: Vec<(Name, Name)>,
    ends: BTreeMap<Assignment, Year>,
}

#[derive(Clone, Copy, Debug)]
struct Caller {
    /// `None` for one whose roles all come from a token.
    user: Option<Name>,
    /// A role from a token, and where.
    token: Option<(Name, Name)>,
    within: Name,
}

#[derive(Clone, Copy, Debug)]
enum Step {
    Give(Assignment, Year),
    Take(Assignment),
    /// The user is left with that role alone.
    Set(Assignment),
}

fn pick<T: Copy>(rng: &mut Rng, items: &[T]) -> T {
    items[rng.usize(..items.len())]
}

fn contains(outer: &str, inner: &str) -> bool {
    outer == "/" || inner.starts_with(outer)
}

fn below(outer: Name) -> impl Iterator<Item = Name> {
    PATHS.into_iter().filter(move |path| contains(outer, path))
}

fn instant(year: Year) -> Option<SystemTime> {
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

    fn is_to_a_group(self) -> bool {
        ROLES.contains(&self.holder)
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
    fn assignment(self) -> Assignment {
        let (Self::Give(it, _) | Self::Take(it) | Self::Set(it)) = self;
        it
    }

    fn added_to(self, edit: Edit) -> Edit {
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
    fn holding(role: Name, path: Name) -> Self {
        Self {
            user: None,
            token: Some((role, path)),
            within: "/",
        }
    }

    /// Each user, and a stranger, with each role from a token and with none.
    fn everyone() -> impl Iterator<Item = Self> {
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
                within: "/",
            })
        })
    }

    fn session(self, policy: &Policy) -> Session {
        let session = match self.user {
            Some(user) => policy.session(user),
            None => policy.session_with_roles(USERS[0], [""; 0]),
        };
        let (role, path) = self.token.unwrap_or(("none", "/"));
        session
            .with_roles(&at(path), [role])
            .within(&at(self.within))
    }
}

impl Model {
    fn random(rng: &mut Rng) -> Self {
        let mut model = Self::default();
        for (index, role) in ROLES.into_iter().enumerate() {
            model.grants.push((role, rng.usize(..RULES.len())));
            if rng.u8(..4) == 0 {
                model.denials.push((role, rng.usize(..3)));
            }
            let parents = ROLES[index + 1..].iter().filter(|_| rng.u8(..4) == 0);
            model.parents.extend(parents.map(|parent| (role, *parent)));
        }
        for _ in 0..14 {
            let assignment = Assignment::random(rng);
            model.ends.insert(assignment, assignment.random_end(rng));
        }
        model
    }

    fn as_edit(&self) -> Edit {
        let mut edit = Edit::by("test").import(Document::new("nothing", "[users]"));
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

    /// The roles, and the user's own name.
    fn held(&self, caller: Caller, path: &str, time: Year) -> BTreeSet<Name> {
        let token = caller.token.filter(|(_, given)| contains(given, path));
        let mut held: BTreeSet<_> = token.map(|(role, _)| role).into_iter().collect();
        held.extend(caller.user);
        let current = (self.ends.iter())
            .filter(|(it, end)| contains(it.path, path) && time < **end)
            .map(|(it, _)| (it.holder, it.role));
        let links: Vec<_> = current.chain(self.parents.iter().copied()).collect();
        while let Some((_, new)) =
            (links.iter()).find(|(from, to)| held.contains(from) && !held.contains(to))
        {
            held.insert(new);
        }
        held
    }

    fn allowed(&self, caller: Caller, path: &str, time: Year) -> BTreeSet<Name> {
        let held = self.held(caller, path, time);
        let covered = |rules: &[(Name, usize)]| -> BTreeSet<_> {
            let theirs = rules.iter().filter(|(role, _)| held.contains(role));
            theirs
                .flat_map(|(_, rule)| RULES[*rule].1)
                .copied()
                .collect()
        };
        let mut allowed = &covered(&self.grants) - &covered(&self.denials);
        allowed.retain(|_| contains(caller.within, path));
        allowed
    }

    fn denies(&self, Assignment { role, path, .. }: Assignment) -> bool {
        below(path).any(|path| {
            let held = self.held(Caller::holding(role, path), path, NOW);
            self.denials.iter().any(|(role, _)| held.contains(role))
        })
    }

    /// Returns whether the step finds what it takes away.
    fn make(&mut self, step: Step, before: &Self) -> bool {
        match step {
            Step::Give(it, end) => drop(self.ends.insert(it, end)),
            Step::Take(it) => return self.ends.remove(&it).is_some(),
            Step::Set(it) => {
                self.ends.retain(|old, end| {
                    let is_theirs = old.holder == it.holder && contains(it.path, old.path);
                    !is_theirs || NOW < *end && before.denies(*old)
                });
                self.ends.insert(it, NEVER);
            }
        }
        true
    }

    /// The manual's rules for one step.
    fn permits(&self, session: Caller, step: Step) -> bool {
        let Assignment { role, path, .. } = step.assignment();
        let holds = |time| self.held(session, path, time).contains(role);
        let gives_no_more = || {
            below(path).all(|path| {
                let theirs = self.allowed(Caller::holding(role, path), path, NOW);
                theirs.is_subset(&self.allowed(session, path, NOW))
            })
        };
        self.allowed(session, path, NOW).contains("post")
            && holds(NOW)
            && match step {
                Step::Give(_, end) => holds(end - 1) && gives_no_more(),
                Step::Set(_) => holds(NEVER - 1) && gives_no_more(),
                Step::Take(_) => true,
            }
    }

    fn outcome(&self, session: Caller, steps: &[Step]) -> Result<Self, ErrorKind> {
        if !steps.iter().all(|step| self.permits(session, *step)) {
            return Err(ErrorKind::Forbidden);
        }
        let mut after = self.clone();
        if !steps.iter().all(|step| after.make(*step, self)) {
            return Err(ErrorKind::Absent);
        }
        let mut taken = (self.ends.iter())
            .filter(|(it, end)| NOW < **end && after.ends.get(it).is_none_or(|new| new < end));
        let may_take =
            |it: Assignment| self.held(session, it.path, NOW).contains(it.role) && !self.denies(it);
        if taken.all(|(it, _)| may_take(*it)) {
            Ok(after)
        } else {
            Err(ErrorKind::Forbidden)
        }
    }

    /// Most steps that are wholly random would be refused for want of the role.
    fn random_step(&self, rng: &mut Rng, session: Caller) -> Step {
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
            self.held(session, path, NOW).contains(role)
        };
        let attempts = [(); 4].map(|()| attempt());
        attempts
            .into_iter()
            .find(is_plausible)
            .unwrap_or(attempts[0])
    }

    /// It does not rest on the rules by which an edit is judged, and so tests them.
    fn assert_no_escalation(&self, before: &Self, session: Caller, context: &str) {
        for (path, time) in PATHS
            .into_iter()
            .flat_map(|path| TIMES.map(|time| (path, time)))
        {
            let of_the_session = before.allowed(session, path, time);
            for caller in Caller::everyone() {
                let gained =
                    &self.allowed(caller, path, time) - &before.allowed(caller, path, time);
                assert!(
                    gained.is_subset(&of_the_session),
                    "{caller:?} gains {gained:?} in {path} at {time}: {context}"
                );
            }
        }
    }

    fn assert_obeyed_by(&self, policy: &Policy, context: &str) {
        for caller in Caller::everyone() {
            let session = caller.session(policy);
            for path in PATHS {
                let allows = |name: &Name| {
                    let method = LedgerProxy::INTERFACE.method(name).unwrap();
                    session.check_in(method, &at(path)).is_ok()
                };
                let allowed: BTreeSet<_> = METHODS.into_iter().filter(allows).collect();
                let expected = self.allowed(caller, path, NOW);
                assert_eq!(allowed, expected, "{caller:?} in {path}: {context}");
            }
        }
    }

    /// Applies the rows of a change, which the model has had no part in.
    fn changed_by(&self, change: &Change) -> Self {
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

fn no_edits_on_behalf_of_a_session_escalate(store: &Store) {
    let policy = store.open();
    let editor = policy.editor().unwrap();
    let (mut made, mut refused) = (0, 0);
    // Each store gets policies of its own.
    let first = 1_000 * store.address.find(':').unwrap_or(0) as u64;
    for seed in first..first + 25 {
        let rng = &mut Rng::with_seed(seed);
        let mut model = Model::random(rng);
        editor.apply(&model.as_edit()).unwrap();
        for _ in 0..25 {
            let token = (pick(rng, &ROLES), pick(rng, &PATHS[..3]));
            let session = Caller {
                user: (rng.u8(..8) > 0).then(|| pick(rng, &USERS)),
                token: (rng.u8(..3) == 0).then_some(token),
                within: pick(rng, &["/", "/", "/", "a", "a/x"]),
            };
            let count = pick(rng, &[1, 1, 1, 2]);
            let steps: Vec<_> = (0..count)
                .map(|_| model.random_step(rng, session))
                .collect();
            let context = format!("seed {seed}, {steps:?} by {session:?} on {model:?}");
            let edit = on_behalf_of(&session.session(&policy));
            let edit = steps.iter().fold(edit, |edit, step| step.added_to(edit));

            let after = editor.apply(&edit).map(|change| model.changed_by(&change));
            let after = after.map_err(|error| error.kind());
            let [found, expected] = [after.clone(), model.outcome(session, &steps)]
                .map(|outcome| outcome.map(|model| model.ends));
            assert_eq!(found, expected, "{context}");
            match after {
                Ok(after) => {
                    after.assert_no_escalation(&model, session, &context);
                    after.assert_obeyed_by(&policy, &context);
                    (model, made) = (after, made + 1);
                }
                Err(_) => refused += 1,
            }
        }
    }
    assert!(made > 60 && refused > 60, "{made} made, {refused} refused");
}
