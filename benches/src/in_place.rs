//! A check in place against a hand-written `if` and, with a scope, against a proxy.

use std::hint::black_box;

use sis::Permission::{self, ReadOnly, Update};
use sis::policy::{Policy, Session};
use sis::{PermissionError, secured};

use crate::calls::{compare, posting};
use crate::peers::HandWritten;
use crate::report::{against, table};
use crate::timing::{Contender, race, repeating};
use crate::workload::{Book, Ledger};

struct CheckedBook {
    book: Book,
    permission: Permission,
}

#[secured(caller = self.permission, update = [post], open = [total])]
impl Ledger for CheckedBook {
    fn post(&mut self, cents: u64) -> Result<u64, PermissionError> {
        self.book.post(cents)
    }

    fn total(&self) -> u64 {
        self.book.total()
    }
}

#[secured(scope = (org, repo), read = [issues])]
trait Forge {
    fn issues(&self, org: &str, repo: u32) -> Result<usize, PermissionError>;
}

impl Forge for () {
    fn issues(&self, org: &str, repo: u32) -> Result<usize, PermissionError> {
        Ok(org.len() + repo as usize)
    }
}

struct CheckedForge(Session);

#[secured(name = "Checked", caller = self.0, scope = (org, repo), read = [issues])]
impl Forge for CheckedForge {
    fn issues(&self, org: &str, repo: u32) -> Result<usize, PermissionError> {
        ().issues(org, repo)
    }
}

#[inline(never)]
fn listing(forge: Box<dyn Forge>, org: &str) -> Contender<'_> {
    assert!(forge.issues(org, 7).is_ok() && forge.issues("another", 7).is_err());
    repeating(move |_| {
        black_box(black_box(&*forge).issues(black_box(org), 7).is_ok());
    })
}

pub fn with_permission() {
    for permission in [Update, ReadOnly] {
        let (book, allowed) = (Book::default(), permission == Update);
        compare(
            "In place with `Permission`",
            allowed,
            posting(HandWritten::new(permission), allowed),
            posting(CheckedBook { book, permission }, allowed),
        );
    }
}

pub fn with_scopes() {
    table(&["The scope's path", "A proxy", "In place", "Ratio"]);
    // With "/7", the second makes a path of 64 bytes.
    for org in ["acme".to_owned(), "a".repeat(62)] {
        let rules = format!(
            "roles.viewer.permissions = ['Forge.read', 'Checked.read']\nscopes.{org}.users.ann = ['viewer']"
        );
        let interfaces = [ForgeProxy::INTERFACE, CheckedForge::INTERFACE];
        let policy = Policy::from_toml(&rules, &interfaces).unwrap();
        let proxy = listing(Box::new(ForgeProxy::new((), policy.session("ann"))), &org);
        let in_place = listing(Box::new(CheckedForge(policy.session("ann"))), &org);
        let [proxy, in_place] = race([proxy, in_place]);
        let (bytes, ratio) = (org.len() + 2, against(in_place / proxy, 1.0));
        println!("| {bytes} bytes | {proxy:.0} ns | {in_place:.0} ns | {ratio} |");
    }
}
