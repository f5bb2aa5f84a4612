//! The limits on a store's size, and on what is imported.

use std::io::{self, Read};

use sis::policy::admin::{Document, Edit};

use crate::{OFFICE, Store, on_stores};

on_stores!([sqlite, postgres]: the_count_behind_the_row_limit_follows_every_change);

fn the_count_behind_the_row_limit_follows_every_change(store: &Store) {
    store.office();
    let size = || store.number("SELECT size FROM sis_schema");
    assert_eq!(size(), 10);
    store.sql("UPDATE sis_rules SET object = 'clerk' WHERE kind = 'member'");
    store.sql("DELETE FROM sis_rules WHERE subject = 'al'");
    assert_eq!(size(), 8);
    store.add_users(10_000);
    assert_eq!(size(), 20_008);
    store.sql(match store.server {
        Some(_) => "TRUNCATE sis_rules",
        None => "DELETE FROM sis_rules",
    });
    assert_eq!(size(), 0);
    // Only a true count refuses an edit.
    store.sql("UPDATE sis_schema SET size = 5000000");
    store.sis("add-role boss");
}

#[test]
fn a_database_imports_more_than_a_policy_file_holds() {
    let comment = io::repeat(b'#').take(65 << 20);
    let document = Document::read("backup.toml", OFFICE.as_bytes().chain(comment)).unwrap();
    let store = Store::sqlite();
    store.open();
    let import = Edit::by("test").import(document);
    assert_eq!(store.editor().preview(&import).unwrap().added().len(), 10);
}
