//! Mending and upgrading a database.

use super::edits::typed;
use crate::{Store, on_stores};

on_stores!([sqlite, postgres]: bad_rows_are_listed_and_removed, an_old_database_is_upgraded);

fn bad_rows_are_listed_and_removed(store: &Store) {
    store.office();
    store.sql("INSERT INTO sis_rules (kind, subject, object) VALUES ('member', 'vi', 'boss')");
    let console = store.console();
    let problems = console.get("/problems");
    let listed = problems.texts(".problems li");
    assert_eq!(
        listed,
        ["Bad row ('member', 'vi', 'boss'): unknown role boss."]
    );
    let review = problems.follow("Remove the bad rows");
    assert_eq!(review.rows()[1], "Removed | vi has the role boss");
    review.confirm().says("No problems found");
}

fn an_old_database_is_upgraded(store: &Store) {
    store.restore(1);
    let console = store.console();
    console.get("/edit").says("Upgrade the database");
    let refused = console
        .get("/edit-assign")
        .send(&typed("user=bo role=clerk scope=acme"));
    let question = refused.follow("Upgrade the database");
    question.send(&[]).says("Stop every older program first");
    assert!(store.editor().needs_migration().unwrap());
    question
        .send(&typed("understood=yes"))
        .says("The change has been made");
    refused.send(&[]).confirm();
}
