//! Each form of check against the same one by hand.

use std::hint::black_box;
use std::process::Command;

use sis::Permission::{ReadOnly, Update};

use crate::peers::HandWritten;
use crate::report::{against, table};
use crate::timing::{Contender, race, repeating};
use crate::workload::{Book, Ledger, LedgerProxy};
use crate::{in_place, own_checks};

/// Calls through `dyn`, after checking that the decision is the expected one.
pub fn posting<'a>(ledger: impl Ledger + 'a, allowed: bool) -> Contender<'a> {
    in_the_shared_loop(Box::new(ledger), allowed)
}

/// At a few nanoseconds, where a loop lies in memory matters as much as what it calls.
#[inline(never)]
fn in_the_shared_loop<'a>(mut ledger: Box<dyn Ledger + 'a>, allowed: bool) -> Contender<'a> {
    assert_eq!(ledger.post(1).is_ok(), allowed);
    repeating(move |_| {
        black_box(black_box(&mut *ledger).post(1).is_ok());
    })
}

#[inline(never)]
#[unsafe(no_mangle)]
extern "Rust" fn open_direct(book: &Book) -> u64 {
    book.total()
}

#[inline(never)]
#[unsafe(no_mangle)]
extern "Rust" fn open_through_a_proxy(proxy: &LedgerProxy<Book>) -> u64 {
    proxy.total()
}

/// The bytes of each of the function's instructions.
fn machine_code(function: &str) -> Vec<String> {
    let mut objdump = Command::new("objdump");
    objdump
        .arg(format!("--disassemble={function}"))
        .arg(std::env::current_exe().unwrap());
    let listing =
        String::from_utf8(objdump.output().expect("objdump, from binutils").stdout).unwrap();
    let code: Vec<_> = listing
        .lines()
        .filter_map(|line| line.split('\t').nth(1))
        .map(str::to_owned)
        .collect();
    assert!(!code.is_empty());
    code
}

/// Prints a row of the table of checks.
pub fn compare(check: &str, allowed: bool, by_hand: Contender, secured: Contender) {
    let outcome = if allowed { "allowed" } else { "refused" };
    let [hand, sis] = race([by_hand, secured]);
    let ratio = against(sis / hand, 1.25);
    println!("| {check}, {outcome} | {hand:.2} ns | {sis:.2} ns | {ratio} |");
}

pub fn run() {
    table(&["Check", "By hand", "`sis`", "Ratio"]);
    for permission in [Update, ReadOnly] {
        let allowed = permission == Update;
        compare(
            "A proxy with `Permission`",
            allowed,
            posting(HandWritten::new(permission), allowed),
            posting(LedgerProxy::new(Book::default(), permission), allowed),
        );
    }
    in_place::with_permission();
    own_checks::with_conditions();
    open_method();
    in_place::with_scopes();
}

fn open_method() {
    let proxy = LedgerProxy::new(Book::default(), ReadOnly);
    let book = Book::default();
    assert_eq!(
        black_box(open_direct as fn(_) -> _)(&book),
        black_box(open_through_a_proxy as fn(_) -> _)(&proxy)
    );
    // The compiler may also merge the two.
    let same = std::ptr::eq(
        black_box(open_direct as *const ()),
        open_through_a_proxy as *const (),
    ) || machine_code("open_direct") == machine_code("open_through_a_proxy");
    let code = if same { "The same" } else { "**Other**" };
    println!("| An open method of a proxy | | | {code} machine code |");
}
