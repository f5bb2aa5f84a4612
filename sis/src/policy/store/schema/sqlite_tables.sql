CREATE TABLE sis_schema (version INTEGER NOT NULL, size INTEGER NOT NULL DEFAULT 0) STRICT;
INSERT INTO sis_schema (version) VALUES (4);

CREATE TABLE sis_rules (
    kind TEXT, subject TEXT, object TEXT, scope TEXT DEFAULT '/',
    subject_key TEXT DEFAULT '', scope_key TEXT,
    until TEXT NOT NULL DEFAULT '' CONSTRAINT sis_until_is_a_members_time_with_an_offset CHECK (
        until = '' OR kind = 'member'
            AND until GLOB '[0-9][0-9][0-9][0-9]-[01][0-9]-[0-3][0-9][T ][0-2][0-9]:[0-5][0-9]:[0-5][0-9]*'
            AND (until GLOB '*[0-9]Z' OR until GLOB '*[0-9][+-][0-9][0-9]' OR until GLOB '*[0-9][+-][0-9][0-9]:[0-9][0-9]')
    ),
    PRIMARY KEY (subject, scope, kind, object)
) STRICT, WITHOUT ROWID;
CREATE INDEX sis_rules_object ON sis_rules (kind, object, scope);
CREATE INDEX sis_rules_scope ON sis_rules (scope);
CREATE INDEX sis_rules_subject_key ON sis_rules (subject_key) WHERE subject_key IS NOT NULL;
CREATE INDEX sis_rules_scope_key ON sis_rules (scope_key) WHERE scope_key IS NOT NULL;
CREATE INDEX sis_rules_until ON sis_rules (until) WHERE until <> '';

-- It starts empty, so that a dump's entries can be restored into it.
CREATE TABLE sis_changes (
    id INTEGER PRIMARY KEY, mark INTEGER NOT NULL DEFAULT (random()), action TEXT NOT NULL,
    kind TEXT NOT NULL DEFAULT '', subject TEXT NOT NULL DEFAULT '',
    object TEXT NOT NULL DEFAULT '', scope TEXT NOT NULL DEFAULT '', until TEXT NOT NULL DEFAULT ''
) STRICT;

CREATE TABLE sis_methods (
    interface TEXT, method TEXT, permission TEXT NOT NULL, PRIMARY KEY (interface, method)
) STRICT, WITHOUT ROWID;
CREATE TABLE sis_published (interface TEXT NOT NULL, methods TEXT NOT NULL) STRICT;

CREATE TABLE sis_history (
    id INTEGER PRIMARY KEY, at TEXT NOT NULL, who TEXT NOT NULL, what TEXT NOT NULL
) STRICT;
CREATE TABLE sis_history_rows (
    edit INTEGER NOT NULL, action TEXT NOT NULL, kind TEXT NOT NULL, subject TEXT NOT NULL,
    object TEXT NOT NULL, scope TEXT NOT NULL, until TEXT NOT NULL
) STRICT;
CREATE INDEX sis_history_rows_edit ON sis_history_rows (edit);
CREATE INDEX sis_history_rows_scope ON sis_history_rows (scope, edit) WHERE scope <> '/';
