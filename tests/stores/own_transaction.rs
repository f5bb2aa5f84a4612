//! A program gives a role in its own sqlx transaction, with the statements in the manual.

use std::thread;

use sis::policy::Policy;
use sis::policy::admin::Query;
use sis::security::Scope;
use sis_tests::events;
use sis_tests::model::{INTERFACES, ledger_access};
use sqlx::{Connection, PgConnection, SqliteConnection};

use crate::{OFFICE, Store, on_stores};

on_stores!([sqlite, postgres]:
    a_role_is_given_with_its_row_in_the_newest_schema,
    a_role_is_given_with_its_row_after_a_migration,
    a_role_that_has_ended_is_given_again,
    transactions_and_editors_take_turns,
);

const MANUAL: &str = include_str!("../../docs/transactions.md");

/// The manual's text after `start`, up to `end`.
fn from_manual(start: &str, end: &str) -> &'static str {
    let (_, rest) = MANUAL.split_once(start).unwrap();
    rest.split_once(end).unwrap().0
}

fn statement(name: &str) -> &'static str {
    from_manual(&format!("const {name}: &str = \""), "\";")
}

/// The manual's function, for a transaction of either database.
macro_rules! create_project {
    ($tx:ident, $record:expr, $user:ident, $role:ident, $id:ident) => {{
        let path = Scope::new(["projects", $id]).path();
        let project = sqlx::query("INSERT INTO projects (id) VALUES ($1)");
        project.bind($id).execute(&mut *$tx).await?;
        let bound = |name| {
            sqlx::query(statement(name))
                .bind($user)
                .bind($role)
                .bind(&path)
        };
        bound("TAKE").execute(&mut *$tx).await?;
        if bound("GIVE").execute(&mut *$tx).await?.rows_affected() != 1 {
            return Err(sqlx::Error::RowNotFound);
        }
        let what = format!("assign {} {} --scope {path}", $user, $role);
        sqlx::query($record)
            .bind($user)
            .bind(what)
            .execute(&mut *$tx)
            .await?;
        $tx.commit().await
    }};
}

fn create_project(store: &Store, user: &str, role: &str, id: &str) -> sqlx::Result<()> {
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .build();
    runtime.unwrap().block_on(async {
        if store.server.is_some() {
            let mut connection = PgConnection::connect(&store.address).await?;
            let mut tx = connection.begin().await?;
            sqlx::query(statement("LOCK")).execute(&mut *tx).await?;
            let record = from_manual("const RECORD: &str = r#\"", "\"#;");
            create_project!(tx, record, user, role, id)
        } else {
            let mut connection = SqliteConnection::connect(&store.address).await?;
            let mut tx = connection.begin_with("BEGIN IMMEDIATE").await?;
            create_project!(tx, from_manual("```sql\n", "```"), user, role, id)
        }
    })
}

fn access(policy: &Policy, user: &str, id: &str) -> String {
    ledger_access(&policy.session(user).within(&Scope::new(["projects", id])))
}

fn a_role_is_given_with_its_row(store: &Store) {
    const ID: &str = "it's/100%";
    store.sql("CREATE TABLE projects (id TEXT PRIMARY KEY)");
    let editor = store.editor();
    let history = || editor.history(&Query::all()).unwrap();
    let earlier = history().total;
    let logged = events::during(|| {
        let policy = store.open();
        assert!(create_project(store, "bo", "no-such-role", ID).is_err());
        create_project(store, "bo", "clerk", ID).unwrap();
        policy.catch_up().unwrap();
        assert_eq!(access(&policy, "bo", ID), "post total");

        assert!(create_project(store, "eve", "clerk", ID).is_err());
        policy.catch_up().unwrap();
        assert_eq!(access(&policy, "eve", ID), "");
    });
    let is_load = |event: &&events::Event| event.field("message") == "policy loaded";
    assert_eq!(logged.iter().filter(is_load).count(), 1);
    assert_eq!(store.sis("check"), "no problems\n");

    store.sis("assign cy viewer");
    let history = history();
    assert_eq!(history.total, earlier + 2);
    let (editors, ours) = (&history.items[0], &history.items[1]);
    assert_eq!(ours.who, "bo");
    assert_eq!(ours.what, "assign bo clerk --scope projects/it's%2F100%25");
    let projects = editor.history_in(&Scope::new(["projects"]), &Query::all());
    assert_eq!(projects.unwrap().items, std::slice::from_ref(ours));
    let shape = |time: &str| time.replace(|c: char| c.is_ascii_digit(), "0");
    assert_eq!(shape(&ours.at), shape(&editors.at));
}

fn a_role_is_given_with_its_row_in_the_newest_schema(store: &Store) {
    store.office();
    a_role_is_given_with_its_row(store);
}

fn a_role_is_given_with_its_row_after_a_migration(store: &Store) {
    store.restore(2);
    store.sis("migrate");
    a_role_is_given_with_its_row(store);
}

fn a_role_that_has_ended_is_given_again(store: &Store) {
    let policy = store.office();
    store.sql(
        "CREATE TABLE projects (id TEXT PRIMARY KEY);
         INSERT INTO sis_rules (kind, subject, object, scope, until)
           VALUES ('member', 'bo', 'viewer', 'projects/old', '2020-01-01T00:00:00Z')",
    );
    policy.catch_up().unwrap();
    assert_eq!(access(&policy, "bo", "old"), "");
    create_project(store, "bo", "viewer", "old").unwrap();
    policy.catch_up().unwrap();
    assert_eq!(access(&policy, "bo", "old"), "total");
}

fn transactions_and_editors_take_turns(store: &Store) {
    let policy = store.office();
    store.sql("CREATE TABLE projects (id TEXT PRIMARY KEY)");
    thread::scope(|threads| {
        for user in ["bo", "cy"] {
            let policy = &policy;
            threads.spawn(move || {
                for n in 0..10 {
                    let id = format!("{user}{n}");
                    create_project(store, user, "viewer", &id).unwrap();
                    policy.catch_up().unwrap();
                    assert_eq!(access(policy, user, &id), "total");
                }
            });
        }
        for n in 0..10 {
            store.sis(&format!("assign user{n} viewer"));
        }
    });
    assert_eq!(store.number("SELECT count(*) FROM sis_history"), 31);
}

#[test]
fn a_policy_from_text_has_nothing_to_catch_up_with() {
    let policy = Policy::from_toml(OFFICE, &INTERFACES).unwrap();
    assert_eq!(policy.catch_up(), Ok(()));
}
