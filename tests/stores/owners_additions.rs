//! A migration keeps what the owner has added to the tables, or changes nothing.

use std::fs;

use crate::{OFFICE, Store, on_stores};

on_stores!([sqlite, postgres]:
    a_migration_keeps_columns_indexes_and_triggers,
    a_migration_from_version_2_keeps_them_or_changes_nothing,
    a_foreign_key_stops_a_migration_and_loses_no_row,
);

fn a_migration_keeps_columns_indexes_and_triggers(store: &Store) {
    store.restore(1);
    store.sql(
        r#"ALTER TABLE sis_rules ADD "ticket, (no.)" TEXT /* a, b */ DEFAULT 'it''s, )'
             CHECK ("ticket, (no.)" <> 'bad');
           ALTER TABLE sis_history ADD note TEXT DEFAULT 'kept';
           UPDATE sis_rules SET "ticket, (no.)" = 'T-' || subject WHERE kind = 'member';
           CREATE UNIQUE INDEX sis_own ON sis_rules ("ticket, (no.)") WHERE kind = 'member';
           CREATE TABLE audit (subject TEXT)"#,
    );
    store.sql(match store.server {
        Some(_) => {
            "CREATE FUNCTION audit() RETURNS trigger LANGUAGE plpgsql AS
               'BEGIN INSERT INTO audit VALUES (OLD.subject); RETURN NULL; END';
             CREATE TRIGGER audit AFTER DELETE ON sis_rules FOR EACH ROW EXECUTE FUNCTION audit()"
        }
        None => {
            "CREATE TRIGGER audit AFTER DELETE ON SIS_RULES
               BEGIN INSERT INTO audit VALUES (OLD.subject); END;
             CREATE TRIGGER audit_update AFTER UPDATE ON sis_rules
               BEGIN INSERT INTO audit VALUES (OLD.subject); END"
        }
    });
    store.sis("migrate");
    assert_eq!(store.sis("export"), OFFICE);
    let count = |from: &str| store.number(&format!("SELECT count(*) FROM {from}"));
    let ticket = r#""ticket, (no.)""#;
    assert_eq!(
        count(&format!("sis_rules WHERE {ticket} = 'T-' || subject")),
        2
    );
    assert_eq!(count(&format!("sis_rules WHERE {ticket} = 'it''s, )'")), 8);
    assert_eq!(count("sis_history WHERE note = 'kept'"), 2);
    for refused in ["bad", "T-vi"] {
        let set = format!("UPDATE sis_rules SET {ticket} = '{refused}' WHERE subject = 'al'");
        assert!(!store.accepts(&set), "{refused}");
    }
    assert_eq!(count("audit"), 0);
    store.sis("unassign al clerk");
    assert_eq!(count("audit WHERE subject = 'al'"), 2);
}

fn a_migration_from_version_2_keeps_them_or_changes_nothing(store: &Store) {
    store.restore(2);
    store.sql(
        "ALTER TABLE sis_rules ADD until TEXT; UPDATE sis_rules SET until = 'T-' || subject;
         CREATE UNIQUE INDEX own ON sis_rules (until) WHERE kind = 'role'",
    );
    assert!(store.run("migrate").error().contains("until"));
    assert_eq!(store.number("SELECT version FROM sis_schema"), 2);

    store.sql("ALTER TABLE sis_rules RENAME COLUMN until TO ticket");
    store.sis("migrate");
    let lost = "SELECT count(*) FROM sis_rules WHERE coalesce(ticket, '') <> 'T-' || subject";
    assert_eq!(store.number(lost), 0);
    assert!(!store.accepts("UPDATE sis_rules SET ticket = 'same'"));
}

fn a_foreign_key_stops_a_migration_and_loses_no_row(store: &Store) {
    store.restore(1);
    store.sql(
        "CREATE TABLE approvals (kind TEXT, subject TEXT, object TEXT,
           FOREIGN KEY (kind, subject, object) REFERENCES sis_rules ON DELETE CASCADE);
         INSERT INTO approvals VALUES ('member', 'al', 'clerk')",
    );
    assert!(store.run("migrate").error().contains("approvals"));
    assert_eq!(store.number("SELECT version FROM sis_schema"), 1);
    assert_eq!(store.number("SELECT count(*) FROM approvals"), 1);
}

#[test]
fn sqlite_keeps_generated_columns_views_and_the_type_of_each_value() {
    let store = Store::sqlite();
    store.restore(1);
    store.sql(
        "ALTER TABLE sis_rules ADD extra ANY;
         ALTER TABLE sis_rules ADD loud TEXT AS (upper(subject));
         UPDATE sis_rules SET extra = CASE subject WHEN 'al' THEN '007' WHEN 'vi' THEN x'ff' END;
         CREATE VIEW members AS SELECT loud, extra FROM sis_rules WHERE kind = 'member'",
    );
    store.sis("migrate");
    let kept = "(loud, extra) IN (VALUES ('AL', '007'), ('VI', x'ff'))";
    let count = format!("SELECT count(*) FROM members WHERE {kept}");
    assert_eq!(store.number(&count), 2);
    let leftovers = "SELECT count(*) FROM sqlite_schema WHERE name LIKE 'sis_marker%'";
    assert_eq!(store.number(leftovers), 0);
}

#[test]
fn what_sqlite_cannot_keep_is_named_and_the_file_is_unchanged() {
    let rebuilt = |definitions| {
        format!(
            "ALTER TABLE sis_rules RENAME TO old;
             CREATE TABLE sis_rules (kind TEXT, subject TEXT, {definitions},
               PRIMARY KEY (kind, subject, object)) STRICT, WITHOUT ROWID;
             INSERT INTO sis_rules (kind, subject, object) SELECT * FROM old"
        )
    };
    let copying = "CREATE TABLE copy (a, b, c); CREATE TRIGGER copy AFTER DELETE ON sis_rules
        BEGIN INSERT INTO copy SELECT * FROM sis_rules; END";
    let in_latin_1 = "CREATE INDEX latin ON sis_rules (object) WHERE subject = 'Ren?';
        PRAGMA writable_schema = ON;
        UPDATE sqlite_schema SET sql = replace(sql, '?', x'e9') WHERE name = 'latin'";
    for (addition, named) in [
        (in_latin_1, "`latin` (its SQL is not UTF-8)"),
        ("ALTER TABLE sis_rules ADD scope TEXT", "column `scope`"),
        (&rebuilt("object TEXT CHECK (object <> 'root')"), "'root'"),
        (&rebuilt("object TEXT, id INT UNIQUE"), "column `id`"),
        (copying, "the triggers on `sis_rules`"),
        (
            "CREATE VIEW v$three (a, b, c) AS SELECT * FROM sis_rules",
            "the view `v$three`",
        ),
        (
            "CREATE INDEX sis_rules_scope ON sis_rules (object)",
            "`sis_rules_scope`",
        ),
    ] {
        let store = Store::sqlite();
        store.restore(1);
        store.sql(addition);
        let before = fs::read(store.path("sis.db")).unwrap();
        let error = store.run("migrate").error();
        assert!(error.contains(named), "{error}");
        assert!(fs::read(store.path("sis.db")).unwrap() == before, "{named}");
    }
}
