//! A plain model of who may call what, in two releases.

use std::collections::{BTreeMap, BTreeSet};
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use sis::policy::admin::{Change, Document, Edit, ErrorKind};
use sis::policy::{Policy, Session, TenantRole};

use super::at;

/// A set of calls. The three low bits are [`METHODS`] in this release, and the next in the other.
pub type Calls = u8;
pub const THIS_RELEASE: Calls = 0b111;
pub const METHODS: [&str; 3] = ["post", "void", "total"];
pub const POST: Calls = 1;
/// Those from `WILDCARDS` on are for no tenant's role.
pub const RULES: [(&str, Calls); 8] = [
    ("Ledger::void", 0b010_010),
    ("Ledger.read", 0b010_100),
    ("Ledger::total", 0b100_100),
    ("Ledger::post", 0b001_001),
    ("Ledger.update", 0b101_011),
    ("Ledger::*", 0b111_111),
    ("*", 0b111_111),
    ("*.read", 0b010_100),
];
pub const WILDCARDS: usize = 5;

#[sis::secured(name = "Ledger", update = [post, total], read = [void])]
#[expect(dead_code, reason = "only its interface is used")]
pub trait OtherRelease {
    fn post(&self) -> Result<(), sis::PermissionError>;
    fn void(&self) -> Result<(), sis::PermissionError>;
    fn total(&self) -> Result<(), sis::PermissionError>;
}

pub const PATHS: [&str; 6] = ["/", "a", "a/x", "a/x/z", "a/y", "b"];
pub const ROLES: [&str; 9] = ["r0", "r1", "r2", "r3", "r4", "r5", "/a/t", "/a/x/t", "/b/t"];
pub const OPERATORS_ROLES: usize = 6;
pub const USERS: [&str; 4] = ["u0", "u1", "u2", "u3"];

/// In years from 1970. The test runs at `NOW`, or at least between the ends on either side of it.
pub type Year = u64;
pub const NOW: Year = 100;
pub const NEVER: Year = Year::MAX;
pub const ENDS: [Year; 6] = [1, 500, 900, NEVER, NEVER, NEVER];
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
    /// The tenants' roles that exist.
    pub defined: BTreeSet<Name>,
    /// A role, and an index into `RULES`.
    pub grants: BTreeSet<(Name, usize)>,
    pub denials: BTreeSet<(Name, usize)>,
    pub parents: Vec<(Name, Name)>,
    pub ends: BTreeMap<Assignment, Year>,
}

#[derive(Clone, Copy, Debug)]
pub struct Caller {
    /// `None` for one whose roles all come from a token.
    pub user: Option<Name>,
    /// A role from a token, and where.
    pub token: Option<(Name, Name)>,
    pub within: Name,
    /// An index into `RULES`.
    pub limit: Option<usize>,
}

#[derive(Clone, Copy, Debug)]
pub enum Step {
    Give(Assignment, Year),
    Take(Assignment),
    /// The user is left with that role alone.
    Set(Assignment),
    /// With an index into `RULES`.
    Define(Name, usize),
    Undefine(Name),
}

pub fn contains(outer: &str, inner: &str) -> bool {
    outer == "/" || inner.starts_with(outer)
}

pub fn below(outer: Name) -> impl Iterator<Item = Name> {
    PATHS.into_iter().filter(move |path| contains(outer, path))
}

/// The root, for an operator's role.
pub fn home(role: Name) -> Name {
    let path = role
        .strip_prefix('/')
        .and_then(|name| name.strip_suffix("/t"));
    path.unwrap_or("/")
}

pub fn instant(year: Year) -> Option<SystemTime> {
    (year != NEVER).then(|| UNIX_EPOCH + Duration::from_secs(year * 365 * 86_400))
}

impl Assignment {
    pub fn is_to_a_group(self) -> bool {
        !USERS.contains(&self.holder)
    }
}

impl Step {
    /// For a role's definition, the role at its own scope.
    pub fn assignment(self) -> Assignment {
        match self {
            Self::Give(it, _) | Self::Take(it) | Self::Set(it) => it,
            Self::Define(role, _) | Self::Undefine(role) => Assignment {
                holder: role,
                role,
                path: home(role),
            },
        }
    }

    pub fn added_to(self, edit: Edit) -> Edit {
        let it = self.assignment();
        let (scope, holder, role) = (&at(it.path), it.holder, it.role);
        match self {
            Self::Define(_, rule) => {
                edit.define_role(&TenantRole::new(scope, "t"), [RULES[rule].0])
            }
            Self::Undefine(_) => edit.remove_role(role),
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
        limit: None,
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

    /// Each user, and a stranger, with each role from a token and with none.
    pub fn everyone() -> impl Iterator<Item = Self> {
        let tokens = || {
            ROLES
                .map(|role| Some((role, home(role))))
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

    pub fn admitted(self) -> Calls {
        self.limit.map_or(Calls::MAX, |rule| RULES[rule].1)
    }

    pub fn name(self) -> Name {
        self.user.unwrap_or(USERS[0])
    }

    pub fn session(self, policy: &Policy) -> Session {
        let session = match self.user {
            Some(user) => policy.session(user),
            None => policy.session_with_roles(self.name(), [""; 0]),
        };
        let limit = |session: Session, rule: usize| session.limited_to([RULES[rule].0]);
        let session = self.limit.into_iter().fold(session, limit);
        let (role, path) = self.token.unwrap_or(("none", "/"));
        session
            .with_roles(&at(path), [role])
            .within(&at(self.within))
    }
}

impl Model {
    pub fn as_edit(&self) -> Edit {
        let edit = Edit::by("test").import(Document::new("nothing", "[users]"));
        let mut edit = ROLES[..OPERATORS_ROLES].iter().fold(edit, Edit::add_role);
        for &(role, rule) in &self.grants {
            edit = match home(role) {
                "/" => edit.grant(role, RULES[rule].0),
                _ => Step::Define(role, rule).added_to(edit),
            };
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

    pub fn knows(&self, name: Name, path: &str) -> bool {
        home(name) == "/" || self.defined.contains(name) && contains(home(name), path)
    }

    pub fn is_sound(&self, it: Assignment) -> bool {
        self.knows(it.holder, it.path) && self.knows(it.role, it.path)
    }

    /// The roles, and the user's own name, by way of the roles that `follows` picks.
    pub fn held_through(
        &self,
        caller: Caller,
        path: &str,
        time: Year,
        follows: impl Fn(Name) -> bool,
    ) -> Vec<Name> {
        let token = caller
            .token
            .filter(|(role, given)| contains(given, path) && self.knows(role, given));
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
            granted & !denied & caller.admitted()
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

    /// Or the mistake in the steps.
    pub fn after(&self, steps: &[Step]) -> Result<Self, ErrorKind> {
        let mut after = self.clone();
        for step in steps {
            match *step {
                Step::Give(it, end) => drop(after.ends.insert(it, end)),
                Step::Take(it) => drop(after.ends.remove(&it).ok_or(ErrorKind::Absent)?),
                Step::Define(role, rule) => {
                    after.defined.insert(role);
                    after.grants.retain(|(other, _)| *other != role);
                    after.grants.insert((role, rule));
                }
                Step::Undefine(role) => {
                    after.defined.take(role).ok_or(ErrorKind::Absent)?;
                    after.grants.retain(|(other, _)| *other != role);
                    let is_in_use = |it: &Assignment| {
                        [it.holder, it.role].contains(&role) && contains(home(role), it.path)
                    };
                    after.ends.retain(|it, end| NOW < *end || !is_in_use(it));
                    if after.ends.keys().any(is_in_use) {
                        return Err(ErrorKind::Invalid);
                    }
                }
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
        let is_sound = after.ends.keys().all(|it| after.is_sound(*it));
        is_sound.then_some(after).ok_or(ErrorKind::Invalid)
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
            let holder = known(row.subject()).unwrap();
            let rule = RULES.iter().position(|(rule, _)| *rule == row.object());
            let (Some(role), Some(path)) = (known(row.object()), known(row.path())) else {
                match rule {
                    Some(rule) if is_added => after.grants.insert((holder, rule)),
                    Some(rule) => after.grants.remove(&(holder, rule)),
                    None if row.kind() == "user" => continue,
                    None if is_added => after.defined.insert(holder),
                    None => after.defined.remove(holder),
                };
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
