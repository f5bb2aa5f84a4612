//! The command and the console learn from the store which methods have a condition.

use sis::policy::Policy;
use sis::{PermissionError, secured};

use crate::{Store, on_stores};

on_stores!([file, sqlite, postgres]: the_command_says_which_methods_have_a_condition);

#[secured(name = "Ledger", update = [post, void], read = [total])]
#[expect(dead_code, reason = "only its interface is used")]
trait Limited {
    #[secured(require = |_| cents < 500)]
    fn post(&self, cents: u32) -> Result<(), PermissionError>;
    fn void(&self) -> Result<(), PermissionError>;
    fn total(&self) -> Result<(), PermissionError>;
}

impl Store {
    /// Starts a version of the program in which `Ledger::post` has a condition.
    pub fn publish_a_condition(&self) {
        Policy::open(&self.address, &[LimitedProxy::INTERFACE]).unwrap();
    }
}

/// Whether `can`, `who` and `table` mention one.
fn mentions(store: &Store, method: &str) -> [bool; 3] {
    let table = store.sis("table");
    let line = table.lines().find(|line| line.starts_with(method)).unwrap();
    let [can, who] = ["can al", "who"].map(|verb| store.sis(&format!("{verb} {method}")));
    [&can, &who, line].map(|text| text.contains("condition"))
}

fn the_command_says_which_methods_have_a_condition(store: &Store) {
    store.office();
    let editor = store.editor();
    for _ in 0..2 {
        store.open();
        assert_eq!(mentions(store, "Ledger::post"), [false; 3]);
        assert!(
            store
                .json("can al Ledger::post")
                .get("has_conditions")
                .is_none()
        );
        assert!(
            editor
                .table(&[])
                .unwrap()
                .iter()
                .all(|line| !line.has_conditions)
        );

        store.publish_a_condition();
        assert_eq!(mentions(store, "Ledger::post"), [true; 3]);
        assert_eq!(mentions(store, "Ledger::total"), [false; 3]);
        assert_eq!(store.json("can al Ledger::post")["has_conditions"], true);
        assert_eq!(store.json("who Ledger::post")["has_conditions"], true);
        assert!(
            editor
                .table(&[])
                .unwrap()
                .iter()
                .any(|line| line.has_conditions)
        );
        assert_eq!(store.sis("check"), "no problems\n");
    }
}
