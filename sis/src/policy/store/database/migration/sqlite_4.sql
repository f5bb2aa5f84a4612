DROP TRIGGER IF EXISTS sis_check_insert;
DROP TRIGGER IF EXISTS sis_check_update;
DROP TRIGGER IF EXISTS sis_log_insert;
DROP TRIGGER IF EXISTS sis_log_delete;
DROP TRIGGER IF EXISTS sis_log_update;
DROP TRIGGER IF EXISTS sis_log_replace;
DROP TRIGGER IF EXISTS sis_prune;

-- A grant with `*` for its interface matched nothing, and must not become a wildcard unasked.
UPDATE sis_rules SET object = 'ignored-' || object
    WHERE kind = 'permissions' AND object LIKE '*.%' OR kind = 'allow' AND object = '*';

-- Lets `until` end in an offset of hours alone. This is SQLite's own way to loosen a CHECK without
-- rebuilding the table. The statements after it make other connections read the schema again.
PRAGMA writable_schema = ON;
UPDATE sqlite_schema SET sql = replace(sql,
    'until GLOB ''*[0-9]Z'' OR', 'until GLOB ''*[0-9]Z'' OR until GLOB ''*[0-9][+-][0-9][0-9]'' OR'
) WHERE type = 'table' AND name = 'sis_rules';
PRAGMA writable_schema = RESET;

ALTER TABLE sis_schema ADD size INTEGER NOT NULL DEFAULT 0;
CREATE TABLE sis_history_rows (
    edit INTEGER NOT NULL, action TEXT NOT NULL, kind TEXT NOT NULL, subject TEXT NOT NULL,
    object TEXT NOT NULL, scope TEXT NOT NULL, until TEXT NOT NULL
) STRICT;
CREATE INDEX sis_history_rows_edit ON sis_history_rows (edit);
CREATE INDEX sis_history_rows_scope ON sis_history_rows (scope, edit) WHERE scope <> '/';
