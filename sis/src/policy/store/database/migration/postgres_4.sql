ALTER TABLE sis_rules
    DROP CONSTRAINT IF EXISTS sis_kind_is_known,
    DROP CONSTRAINT IF EXISTS sis_names_fit_the_kind,
    DROP CONSTRAINT IF EXISTS sis_rule_is_well_formed,
    DROP CONSTRAINT IF EXISTS sis_scope_is_a_path,
    DROP CONSTRAINT IF EXISTS sis_until_is_a_members_time_with_an_offset;
DROP TRIGGER IF EXISTS sis_announce ON sis_rules;
DROP TRIGGER IF EXISTS sis_log_insert ON sis_rules;
DROP TRIGGER IF EXISTS sis_log_delete ON sis_rules;
DROP TRIGGER IF EXISTS sis_log_update ON sis_rules;
DROP TRIGGER IF EXISTS sis_forget_keys ON sis_rules;

-- A grant with `*` for its interface matched nothing, and must not become a wildcard unasked.
UPDATE sis_rules SET object = 'ignored-' || object
    WHERE kind = 'permissions' AND object LIKE '*.%' OR kind = 'allow' AND object = '*';

ALTER TABLE sis_schema ADD size BIGINT NOT NULL DEFAULT 0;
CREATE TABLE sis_history_rows (
    edit BIGINT NOT NULL, action TEXT NOT NULL, kind TEXT NOT NULL, subject TEXT NOT NULL,
    object TEXT NOT NULL, scope TEXT COLLATE "C" NOT NULL, until TEXT NOT NULL
);
ALTER TABLE sis_history_rows REPLICA IDENTITY FULL;
CREATE INDEX sis_history_rows_edit ON sis_history_rows (edit);
CREATE INDEX sis_history_rows_scope ON sis_history_rows (scope, edit) WHERE scope <> '/';
