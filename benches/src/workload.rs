//! The trait, and one policy of each size in every contender's terms.

use std::fmt::Write;

use sis::{Method, PermissionError, secured};

#[secured(update = [post, void, amend, close], read = [search, report, export, audit], open = [total])]
#[expect(dead_code, reason = "most methods are there for policies to name")]
pub trait Ledger {
    fn post(&mut self, cents: u64) -> Result<u64, PermissionError>;
    fn total(&self) -> u64;

    fn void(&mut self) -> Result<(), PermissionError> {
        Ok(())
    }
    fn amend(&mut self) -> Result<(), PermissionError> {
        Ok(())
    }
    fn close(&mut self) -> Result<(), PermissionError> {
        Ok(())
    }
    fn search(&self) -> Result<(), PermissionError> {
        Ok(())
    }
    fn report(&self) -> Result<(), PermissionError> {
        Ok(())
    }
    fn export(&self) -> Result<(), PermissionError> {
        Ok(())
    }
    fn audit(&self) -> Result<(), PermissionError> {
        Ok(())
    }
}

/// On a cache line of its own, or two threads writing to their books could slow each other.
#[derive(Default)]
#[repr(align(64))]
pub struct Book(u64);

impl Ledger for Book {
    #[inline]
    fn post(&mut self, cents: u64) -> Result<u64, PermissionError> {
        self.0 = self.0.wrapping_add(cents);
        Ok(self.0)
    }

    #[inline]
    fn total(&self) -> u64 {
        self.0.wrapping_mul(7) ^ 0x5a
    }
}

pub fn guarded_methods() -> Vec<&'static Method> {
    LedgerProxy::INTERFACE
        .methods()
        .filter(|method| method.permission().is_some())
        .collect()
}

/// Each role may call one method, and each user has one role. `user0` may `post`.
#[derive(Clone, Copy)]
pub struct Size {
    pub roles: usize,
    pub users: usize,
}

impl Size {
    pub fn grants(self) -> impl Iterator<Item = (String, &'static str)> {
        let methods = guarded_methods();
        (0..self.roles)
            .map(move |role| (format!("role{role}"), methods[role % methods.len()].name()))
    }

    pub fn members(self) -> impl Iterator<Item = (String, String)> {
        (0..self.users)
            .map(move |user| (format!("user{user}"), format!("role{}", user % self.roles)))
    }

    pub fn toml(self) -> String {
        let mut text = String::new();
        for (role, method) in self.grants() {
            writeln!(text, "[roles.{role}]\nallow = [\"Ledger::{method}\"]").unwrap();
        }
        text.push_str("[users]\n");
        for (user, role) in self.members() {
            writeln!(text, "{user} = [\"{role}\"]").unwrap();
        }
        text
    }

    pub fn csv(self) -> String {
        let grants = self
            .grants()
            .map(|(role, method)| format!("p, {role}, Ledger, {method}\n"));
        grants
            .chain(
                self.members()
                    .map(|(user, role)| format!("g, {user}, {role}\n")),
            )
            .collect()
    }

    /// A user, a method and the right answer. Half are allowed.
    pub fn requests(self, count: usize) -> Vec<(String, &'static Method, bool)> {
        let (methods, mut rng) = (guarded_methods(), fastrand::Rng::with_seed(1));
        let request = |n: usize| {
            let (user, allowed) = (rng.usize(..self.users), n.is_multiple_of(2));
            let method = user % self.roles
                + if allowed {
                    0
                } else {
                    rng.usize(1..methods.len())
                };
            (
                format!("user{user}"),
                methods[method % methods.len()],
                allowed,
            )
        };
        (0..count).map(request).collect()
    }
}
