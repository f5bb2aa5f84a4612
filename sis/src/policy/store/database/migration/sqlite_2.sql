-- A primary key cannot be altered, and renaming the table would take views of it along.
CREATE TEMP TABLE sis_migrating AS SELECT kind, subject, object FROM sis_rules;
DROP TABLE sis_rules;
CREATE TABLE sis_rules (
    kind TEXT, subject TEXT, object TEXT, scope TEXT DEFAULT '/',
    subject_key TEXT DEFAULT '', scope_key TEXT,
    PRIMARY KEY (subject, scope, kind, object)
) STRICT, WITHOUT ROWID;
INSERT INTO sis_rules (kind, subject, object, subject_key)
    SELECT kind, subject, object, NULL FROM sis_migrating ORDER BY subject;
DROP TABLE sis_migrating;
CREATE INDEX sis_rules_object ON sis_rules (kind, object, scope);
CREATE INDEX sis_rules_scope ON sis_rules (scope);
CREATE INDEX sis_rules_subject_key ON sis_rules (subject_key) WHERE subject_key IS NOT NULL;
CREATE INDEX sis_rules_scope_key ON sis_rules (scope_key) WHERE scope_key IS NOT NULL;
CREATE TABLE sis_changes (
    id INTEGER PRIMARY KEY, mark INTEGER NOT NULL DEFAULT (random()), action TEXT NOT NULL,
    kind TEXT NOT NULL DEFAULT '', subject TEXT NOT NULL DEFAULT '',
    object TEXT NOT NULL DEFAULT '', scope TEXT NOT NULL DEFAULT ''
) STRICT;
CREATE TABLE IF NOT EXISTS sis_published (interface TEXT NOT NULL, methods TEXT NOT NULL) STRICT;
