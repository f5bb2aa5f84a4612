//! Interfaces for policies to rule on, random policies, and a naive evaluator of them.

use std::fmt::Write;

use fastrand::Rng;
use sis::{Guard, Interface, Method, PermissionError, secured};

macro_rules! interface {
    ($(#[$attribute:meta])* $name:ident: $($method:ident)*) => {
        #[allow(missing_docs)]
        $(#[$attribute])*
        pub trait $name {
            $(fn $method(&self) -> Result<(), PermissionError> { Ok(()) })*
        }

        impl $name for () {}
    };
}

interface!(#[secured(update = [post, void], read = [total], open = [title])] Ledger: post void total title);

// More methods than one word of a session holds.
interface! {
    #[secured(name = "hr.Staff", read = [a, b, c, d, e, f, g, h, i], pay = [j, k, l, m, n, o, p, q, r])]
    Staff: a b c d e f g h i j k l m n o p q r
}

/// Both of them.
pub const INTERFACES: [&Interface; 2] = [LedgerProxy::INTERFACE, StaffProxy::INTERFACE];

/// The guarded methods of `Ledger` that `guard` allows, joined by spaces.
pub fn ledger_access(guard: &impl Guard) -> String {
    let allowed = LedgerProxy::INTERFACE
        .allowed(guard)
        .filter(|method| method.permission().is_some());
    allowed.map(Method::name).collect::<Vec<_>>().join(" ")
}

/// Every method of [`INTERFACES`].
pub fn methods() -> impl Iterator<Item = &'static Method> {
    INTERFACES.into_iter().flat_map(Interface::methods)
}

/// Roles `r0..` and users `u0..`.
#[derive(Debug)]
pub struct Model {
    roles: Vec<Role>,
    /// Each user's roles.
    pub users: Vec<Vec<usize>>,
}

#[derive(Debug)]
struct Role {
    inherits: Vec<usize>,
    permissions: Vec<String>,
    allow: Vec<String>,
    deny: Vec<String>,
}

impl Model {
    /// A policy without mistakes.
    pub fn random(rng: &mut Rng) -> Self {
        let guarded: Vec<_> = methods()
            .filter(|method| method.permission().is_some())
            .collect();
        let few = |rng: &mut Rng, spell: &dyn Fn(&mut Rng, &Method) -> String| {
            let rule = |rng: &mut Rng| {
                let method = guarded[rng.usize(..guarded.len())];
                spell(rng, method)
            };
            (0..rng.usize(..3)).map(|_| rule(rng)).collect()
        };
        let by_method = |rng: &mut Rng, method: &Method| {
            if rng.u8(..6) == 0 {
                format!("{}::*", method.interface())
            } else {
                method.to_string()
            }
        };
        let count = rng.usize(1..8);
        let role = |own| Role {
            inherits: (own + 1..count).filter(|_| rng.u8(..3) == 0).collect(),
            permissions: few(rng, &|_, method| permission(method)),
            allow: few(rng, &by_method),
            deny: few(rng, &by_method),
        };
        let roles = (0..count).map(role).collect();
        let users = (0..4)
            .map(|_| (0..rng.usize(..4)).map(|_| rng.usize(..count)).collect())
            .collect();
        Self { roles, users }
    }

    /// How many roles there are.
    pub fn role_count(&self) -> usize {
        self.roles.len()
    }

    /// The roles that one inherits directly.
    pub fn parents(&self, role: usize) -> &[usize] {
        &self.roles[role].inherits
    }

    /// The policy's text.
    pub fn toml(&self) -> String {
        let mut text = String::new();
        for (
            own,
            Role {
                inherits,
                permissions,
                allow,
                deny,
            },
        ) in self.roles.iter().enumerate()
        {
            writeln!(
                text,
                "[roles.r{own}]\ninherits = {:?}",
                role_names(inherits)
            )
            .unwrap();
            writeln!(
                text,
                "permissions = {permissions:?}\nallow = {allow:?}\ndeny = {deny:?}"
            )
            .unwrap();
        }
        text.push_str("[users]\n");
        for (user, roles) in self.users.iter().enumerate() {
            writeln!(text, "u{user} = {:?}", role_names(roles)).unwrap();
        }
        text
    }

    /// What the rules say, read as plainly as possible.
    pub fn allows(&self, roles: &[usize], method: &Method) -> bool {
        if method.permission().is_none() {
            return true;
        }
        let names = |rules: &[String]| {
            rules.contains(&method.to_string())
                || rules.contains(&format!("{}::*", method.interface()))
        };
        let grants =
            |role: &Role| names(&role.allow) || role.permissions.contains(&permission(method));
        self.any(roles, &grants) && !self.any(roles, &|role| names(&role.deny))
    }

    fn any(&self, roles: &[usize], holds: &dyn Fn(&Role) -> bool) -> bool {
        let mut roles = roles.iter().map(|role| &self.roles[*role]);
        roles.any(|role| holds(role) || self.any(&role.inherits, holds))
    }
}

fn permission(method: &Method) -> String {
    format!("{}.{}", method.interface(), method.permission().unwrap())
}

/// The names of a [`Model`]'s roles.
pub fn role_names(roles: &[usize]) -> Vec<String> {
    roles.iter().map(|role| format!("r{role}")).collect()
}
