//! A check in place against a hand-written `if` and, with a scope, against a proxy.

use std::alloc::{GlobalAlloc, Layout, System};
use std::hint::black_box;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use sis::Permission::{self, ReadOnly, Update};
use sis::policy::{Policy, Session};
use sis::{PermissionError, secured};

use crate::calls::posting;
use crate::peers::HandWritten;
use crate::timing::{Contender, against, race, repeating};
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

static COUNTING: AtomicBool = AtomicBool::new(false);
static ALLOCATIONS: AtomicUsize = AtomicUsize::new(0);

/// Counts only on request, so that it does not slow the contenders that allocate.
struct Counter;

#[global_allocator]
static COUNTER: Counter = Counter;

fn count() {
    if COUNTING.load(Relaxed) {
        ALLOCATIONS.fetch_add(1, Relaxed);
    }
}

// SAFETY: every call is passed on to `System` as it is.
unsafe impl GlobalAlloc for Counter {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        count();
        unsafe { System.alloc(layout) }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        count();
        unsafe { System.alloc_zeroed(layout) }
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        count();
        unsafe { System.realloc(block, layout, size) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { System.dealloc(block, layout) }
    }
}

/// In 1,000 repetitions.
pub fn allocations_of(contender: &mut Contender) -> usize {
    COUNTING.store(true, Relaxed);
    contender(1_000);
    COUNTING.store(false, Relaxed);
    ALLOCATIONS.swap(0, Relaxed)
}

#[inline(never)]
fn listing(forge: Box<dyn Forge>, org: &str) -> Contender<'_> {
    assert!(forge.issues(org, 7).is_ok() && forge.issues("another", 7).is_err());
    repeating(move |_| {
        black_box(black_box(&*forge).issues(black_box(org), 7).is_ok());
    })
}

fn report(label: &str, [proxy, in_place]: [f64; 2]) {
    let verdict = against(in_place / proxy, 1.0);
    println!("{label}: proxy {proxy:.2} ns, in place {in_place:.2} ns, {verdict}");
}

pub fn run() {
    for (permission, label) in [(Update, "allowed"), (ReadOnly, "refused")] {
        let (book, allowed) = (Book::default, permission == Update);
        let hand = posting(HandWritten::new(permission), allowed);
        let in_place = posting(
            CheckedBook {
                book: book(),
                permission,
            },
            allowed,
        );
        let [hand, in_place] = race([hand, in_place]);
        let verdict = against(in_place / hand, 1.25);
        println!("{label}: hand-written {hand:.2} ns, in place {in_place:.2} ns, {verdict}");
    }

    // With "/7", the second makes a path of 64 bytes.
    for org in ["acme".to_owned(), "a".repeat(62)] {
        let rules = format!(
            "roles.viewer.permissions = ['Forge.read', 'Checked.read']\nscopes.{org}.users.ann = ['viewer']"
        );
        let interfaces = [ForgeProxy::INTERFACE, CheckedForge::INTERFACE];
        let policy = Policy::from_toml(&rules, &interfaces).unwrap();
        let proxy = listing(Box::new(ForgeProxy::new((), policy.session("ann"))), &org);
        let mut in_place = listing(Box::new(CheckedForge(policy.session("ann"))), &org);

        let (bytes, allocations) = (org.len() + 2, allocations_of(&mut in_place));
        report(
            &format!("a scope of {bytes} bytes"),
            race([proxy, in_place]),
        );
        println!("  {allocations} allocations in 1,000 calls in place");
    }
}
