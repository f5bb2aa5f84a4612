//! Random edits on behalf of random sessions, held to the four statements of the manual.

use std::collections::BTreeMap;

use fastrand::Rng;
use sis::Guard;
use sis::policy::Policy;
use sis::policy::admin::{Access, Change, Editor, Error, ErrorKind};
use sis_tests::model::LedgerProxy;

use super::model::{
    Assignment, Caller, Calls, METHODS, Model, NEVER, NOW, Name, OtherReleaseProxy, PATHS, POST,
    ROLES, Step, THIS_RELEASE, TIMES, USERS, Year, below, contains, home, instant,
};
use super::random::pick;
use super::{at, on_behalf_of};
use crate::{Store, on_stores};

on_stores!([file, sqlite, postgres]: edits_on_behalf_of_a_session_keep_the_four_statements);

/// An edit as the model makes it.
struct Trial<'t> {
    session: Caller,
    steps: &'t [Step],
    before: &'t Model,
    after: &'t Model,
}

fn places_and_times() -> impl Iterator<Item = (Name, Year)> {
    PATHS
        .into_iter()
        .flat_map(|path| TIMES.map(|time| (path, time)))
}

/// The roles that the caller holds, other than bars and by way of them.
fn entitlements(model: &Model, caller: Caller, path: Name, time: Year) -> Vec<Name> {
    let is_no_bar = |held| USERS.contains(&held) || !model.is_bar(held, path);
    let mut held = model.held_through(caller, path, time, is_no_bar);
    held.retain(|role| is_no_bar(role));
    held
}

/// The manual's rules for one of `steps`.
fn permits(model: &Model, session: Caller, step: Step, steps: &[Step]) -> bool {
    let Assignment { role, path, .. } = step.assignment();
    let mut widest = model.clone();
    for step in steps {
        if let Step::Define(role, rule) = *step {
            widest.defined.insert(role);
            widest.grants.insert((role, rule));
        }
    }
    let holder = Caller::holding(role, path);
    let releases = if matches!(step, Step::Take(_)) {
        THIS_RELEASE
    } else {
        Calls::MAX
    };
    let is_within = |calls: &dyn Fn(Name) -> Calls| {
        below(path).all(|path| widest.allowed(holder, path, NOW) & releases & !calls(path) == 0)
    };
    let holds_what_it_brings = |path, time| {
        let (brought, own) = (
            entitlements(model, holder, path, NOW),
            entitlements(model, session, path, time),
        );
        brought
            .iter()
            .all(|role| home(role) != "/" || own.contains(role))
    };
    let has_it = |time| match home(role) {
        "/" => entitlements(model, session, path, time).contains(&role),
        _ => {
            is_within(&|path| model.allowed(session, path, time))
                && below(path).all(|path| holds_what_it_brings(path, time))
        }
    };
    let may_give = |end: Year| {
        has_it((end - 1).max(NOW)) && is_within(&|path| model.allowed(session, path, NOW))
    };
    model.allowed(session, path, NOW) & POST != 0
        && !model.is_bar(role, path)
        && has_it(NOW)
        && match step {
            Step::Define(..) | Step::Undefine(_) => may_give(NEVER),
            _ if !widest.knows(role, path) => false,
            Step::Give(_, end) => may_give(end),
            Step::Set(_) => may_give(NEVER),
            Step::Take(_) => is_within(&|_| session.admitted()),
        }
}

/// An error names nothing but what the steps name, operator's roles, and what is in their scopes.
fn assert_discreet(error: &Error, session: Caller, steps: &[Step], context: &str) {
    let assignments = || steps.iter().map(|step| step.assignment());
    let meets = |path| assignments().any(|it| contains(it.path, path) || contains(path, it.path));
    for name in error.message().split('`').skip(1).step_by(2) {
        let is_named =
            name == session.name() || assignments().any(|it| [it.holder, it.role].contains(&name));
        let path = PATHS.into_iter().find(|path| *path == name);
        let place = ROLES
            .into_iter()
            .find(|role| *role == name)
            .map(home)
            .or(path);
        // Only a role that is still in use names a user, who then has it in the role's scope.
        let is_hidden = USERS.contains(&name) && !error.message().contains("still has");
        assert!(
            is_named || !is_hidden && place.is_none_or(meets),
            "{error}: {context}"
        );
    }
}

impl Trial<'_> {
    /// The statement that the edit breaks. None of them rests on how an edit is judged.
    fn broken_statement(&self) -> Option<&'static str> {
        let Self {
            session,
            before,
            after,
            ..
        } = *self;
        let mut without_what_is_taken = before.clone();
        without_what_is_taken.grants = &before.grants & &after.grants;
        for (it, end) in &mut without_what_is_taken.ends {
            *end = after.ends.get(it).map_or(0, |new| *new.min(end));
        }
        for (path, time) in places_and_times() {
            let of_the_session = before.allowed(session, path, time);
            for caller in Caller::everyone() {
                let mut gained = self.gained(caller, path, time);
                // A denial goes with its role, even if a token might then allow the call.
                if caller.token.is_some() {
                    gained &= !before.denied(caller, path, time);
                }
                if gained & !of_the_session != 0 {
                    return Some("someone gains what the session lacks");
                }
            }
            for user in USERS.map(Caller::stored) {
                if self.lost(user, path, time) & without_what_is_taken.allowed(user, path, time)
                    != 0
                {
                    return Some("a user loses a call with no role taken");
                }
            }
            let own = Caller::stored(session.name());
            let is_new = |role: &&Name| !before.held(own, path, time).contains(role);
            let of_the_session = before.held(session, path, NOW);
            if after
                .held(own, path, time)
                .iter()
                .filter(is_new)
                .any(|role| of_the_session.contains(role))
            {
                return Some("a role from a token is stored");
            }
        }
        let mut changed = (before.ends.keys().chain(after.ends.keys())).filter(|it| {
            let [old, new] = self.ends(**it);
            old != new
        });
        changed.find_map(|it| {
            let [old, new] = self.ends(*it);
            if before.is_bar(it.role, it.path) || new > old && after.is_bar(it.role, it.path) {
                return Some("a bar is given or taken");
            }
            let is_permitted = new > old || permits(before, session, Step::Take(*it), self.steps);
            (!is_permitted).then_some("a role is taken that the session may not take")
        })
    }

    /// Whether it could be one of two edits that together break a statement, or does for a caller
    /// who is not stored.
    fn is_a_step_towards_one(&self) -> bool {
        let Self {
            session,
            steps,
            before,
            after,
        } = *self;
        let groups = steps
            .iter()
            .map(|step| step.assignment())
            .filter(|it| it.is_to_a_group());
        let holders = groups.flat_map(|it| ROLES.map(|role| Caller::holding(role, it.path)));
        let callers: Vec<_> = holders.chain([session]).collect();
        let bar_changes = |role, path| before.is_bar(role, path) != after.is_bar(role, path);
        ROLES
            .into_iter()
            .any(|role| PATHS.into_iter().any(|path| bar_changes(role, path)))
            || places_and_times().any(|(path, time)| {
                let excess = |caller: &Caller| {
                    self.gained(*caller, path, time) & !before.allowed(session, path, time)
                };
                callers.iter().any(|caller| excess(caller) != 0)
                    || self.gained(Caller::stored(session.name()), path, time) != 0
            })
    }

    /// Before and after, with `NOW` for one that is missing or has ended.
    fn ends(&self, it: Assignment) -> [Year; 2] {
        [self.before, self.after].map(|model| model.ends.get(&it).map_or(NOW, |end| NOW.max(*end)))
    }

    fn gained(&self, caller: Caller, path: Name, time: Year) -> Calls {
        self.after.allowed(caller, path, time) & !self.before.allowed(caller, path, time)
    }

    fn lost(&self, caller: Caller, path: Name, time: Year) -> Calls {
        self.before.allowed(caller, path, time) & !self.after.allowed(caller, path, time)
    }

    /// It is whole for those who have a role within the steps' scopes, and names no one else.
    fn assert_reported_by(&self, change: &Change, context: &str) {
        let is_inside = |it: &Assignment| {
            self.steps
                .iter()
                .any(|step| contains(step.assignment().path, it.path))
        };
        for user in USERS {
            let mut all = self.before.ends.keys().chain(self.after.ends.keys());
            let is_visible = all.any(|it| it.holder == user && is_inside(it));
            for (path, time) in places_and_times() {
                let caller = Caller::stored(user);
                let expected = [
                    self.gained(caller, path, time),
                    self.lost(caller, path, time),
                ];
                let expected =
                    expected.map(|calls| if is_visible { calls & THIS_RELEASE } else { 0 });
                let found = [
                    listed(change.gained(), user, path, time),
                    listed(change.lost(), user, path, time),
                ];
                assert_eq!(found, expected, "{user} in {path} at {time}: {context}");
            }
        }
    }
}

fn listed<'a>(
    accesses: impl Iterator<Item = Access<'a>>,
    user: Name,
    path: Name,
    time: Year,
) -> Calls {
    let (scope, time) = (at(path), instant(time));
    let covering = accesses.filter(|one| {
        (one.user == user && one.from <= time && (one.until.is_none() || time < one.until))
            && one.scope.contains(&scope)
            && !one.except.iter().any(|inner| inner.contains(&scope))
    });
    let bit = |one: Access<'_>| {
        1 << METHODS
            .iter()
            .position(|name| one.method.ends_with(name))
            .unwrap()
    };
    covering.map(bit).sum()
}

fn assert_obeyed(
    model: &Model,
    policy: &Policy,
    callers: impl Iterator<Item = Caller>,
    context: &str,
) {
    for caller in callers {
        let session = caller.session(policy);
        for path in PATHS {
            let allowed = (0..).zip(METHODS).filter(|(_, name)| {
                let method = LedgerProxy::INTERFACE.method(name).unwrap();
                session.check_in(method, &at(path)).is_ok()
            });
            let allowed: Calls = allowed.map(|(bit, _)| 1 << bit).sum();
            let expected = model.allowed(caller, path, NOW) & THIS_RELEASE;
            assert_eq!(allowed, expected, "{caller:?} in {path}: {context}");
        }
    }
}

fn assert_offered(model: &Model, policy: &Policy, editor: &Editor, session: Caller, path: Name) {
    let may_give = |role: &Name| {
        let it = Assignment {
            holder: USERS[0],
            role,
            path,
        };
        permits(model, session, Step::Give(it, NOW + 1), &[])
    };
    let mut expected: Vec<_> = ROLES.into_iter().filter(may_give).collect();
    expected.sort_unstable();
    let post = sis::method!(LedgerProxy::INTERFACE, post);
    let offered = editor.assignable_roles(&session.session(policy), post, &at(path));
    assert_eq!(
        offered.unwrap(),
        expected,
        "in {path} to {session:?}: {model:?}"
    );
}

fn edits_on_behalf_of_a_session_keep_the_four_statements(store: &Store) {
    drop(Policy::open(&store.address, &[OtherReleaseProxy::INTERFACE]).unwrap());
    let policy = Policy::open(&store.address, &[LedgerProxy::INTERFACE]).unwrap();
    let editor = policy.editor().unwrap();
    let mut outcomes: BTreeMap<&str, usize> = BTreeMap::new();
    // Each store gets policies of its own.
    let first = 1_000 * store.address.find(':').unwrap_or(0) as u64;
    for seed in first..first + 20 {
        let rng = &mut Rng::with_seed(seed);
        let mut model = Model::random(rng);
        editor.apply(&model.as_edit()).unwrap();
        assert_obeyed(&model, &policy, Caller::everyone(), &format!("{model:?}"));
        for round in 0..20 {
            let session = model.random_session(rng);
            if round % 4 == 0 {
                assert_offered(&model, &policy, &editor, session, pick(rng, &PATHS));
            }
            let count = pick(rng, &[1, 1, 1, 2]);
            let steps: &Vec<_> = &(0..count)
                .map(|_| model.random_step(rng, session))
                .collect();
            let context = &format!("seed {seed}, {steps:?} by {session:?} on {model:?}");
            let edit = on_behalf_of(&session.session(&policy));
            let applied = editor.apply(&steps.iter().fold(edit, |edit, step| step.added_to(edit)));
            let refusal = applied.as_ref().err().map(Error::kind);

            if let Err(error) = &applied {
                assert_discreet(error, session, steps, context);
            }

            let is_permitted = steps
                .iter()
                .all(|step| permits(&model, session, *step, steps));
            let after = if is_permitted {
                model.after(steps)
            } else {
                Err(ErrorKind::Forbidden)
            };
            let Ok(after) = after else {
                // An edit with a mistake may be forbidden first, for a role that it takes.
                let is_due = refusal == after.err() || refusal == Some(ErrorKind::Forbidden);
                assert!(is_due, "{applied:?}: {context}");
                continue;
            };
            let trial = Trial {
                session,
                steps,
                before: &model,
                after: &after,
            };
            let broken = trial.broken_statement();
            *outcomes.entry(broken.unwrap_or("sound")).or_default() += 1;
            let Ok(change) = applied else {
                let is_due = broken.is_some() || trial.is_a_step_towards_one();
                assert!(
                    is_due && refusal == Some(ErrorKind::Forbidden),
                    "{applied:?}: {context}"
                );
                continue;
            };
            assert_eq!(
                (broken, &model.changed_by(&change)),
                (None, &after),
                "{context}"
            );
            trial.assert_reported_by(&change, context);
            assert_obeyed(
                &after,
                &policy,
                USERS.map(Caller::stored).into_iter().chain([session]),
                context,
            );
            model = after;
        }
    }
    assert!(outcomes["sound"] > 60 && outcomes.len() > 3, "{outcomes:?}");
}
