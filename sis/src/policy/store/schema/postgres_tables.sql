-- A publication forbids updates to a table whose rows have no identity.
CREATE TABLE sis_schema (
    version BIGINT NOT NULL, revision BIGINT NOT NULL, size BIGINT NOT NULL DEFAULT 0
);
ALTER TABLE sis_schema REPLICA IDENTITY FULL;
INSERT INTO sis_schema VALUES (4, 0);

-- Byte order makes a path's descendants a range.
CREATE TABLE sis_rules (
    kind TEXT COLLATE "C", subject TEXT COLLATE "C", object TEXT COLLATE "C",
    scope TEXT COLLATE "C" DEFAULT '/',
    subject_key TEXT COLLATE "C" DEFAULT '', scope_key TEXT COLLATE "C",
    until TEXT COLLATE "C" NOT NULL DEFAULT '',
    PRIMARY KEY (subject, scope, kind, object)
);
-- The conditions keep these from serving a look-up by key, for which stale statistics would choose
-- them, though a million rows may share an entry.
CREATE INDEX sis_rules_object ON sis_rules (kind, object, scope) WHERE kind <> '';
CREATE INDEX sis_rules_scope ON sis_rules (scope) WHERE scope <> '/';
CREATE INDEX sis_rules_root ON sis_rules (scope)
    WHERE scope = '/' AND kind || '' IN ('member', 'group');
CREATE INDEX sis_rules_subject_key ON sis_rules (subject_key) WHERE subject_key IS NOT NULL;
CREATE INDEX sis_rules_scope_key ON sis_rules (scope_key) WHERE scope_key IS NOT NULL;
CREATE INDEX sis_rules_until ON sis_rules (until) WHERE until <> '';

-- It starts empty, so that a dump's entries can be restored into it.
CREATE TABLE sis_changes (
    id BIGINT PRIMARY KEY, mark BIGINT NOT NULL DEFAULT random() * 1e15, action TEXT NOT NULL,
    kind TEXT NOT NULL DEFAULT '', subject TEXT NOT NULL DEFAULT '',
    object TEXT NOT NULL DEFAULT '', scope TEXT NOT NULL DEFAULT '', until TEXT NOT NULL DEFAULT ''
);

CREATE TABLE sis_methods (
    interface TEXT, method TEXT, permission TEXT NOT NULL, PRIMARY KEY (interface, method)
);
-- No key, which would turn away a whole dump for one row that is there already.
CREATE TABLE sis_published (interface TEXT NOT NULL, methods TEXT NOT NULL);
ALTER TABLE sis_published REPLICA IDENTITY FULL;

CREATE TABLE sis_history (
    id BIGINT GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    at TEXT NOT NULL, who TEXT NOT NULL, what TEXT NOT NULL
);
CREATE TABLE sis_history_rows (
    edit BIGINT NOT NULL, action TEXT NOT NULL, kind TEXT NOT NULL, subject TEXT NOT NULL,
    object TEXT NOT NULL, scope TEXT COLLATE "C" NOT NULL, until TEXT NOT NULL
);
ALTER TABLE sis_history_rows REPLICA IDENTITY FULL;
CREATE INDEX sis_history_rows_edit ON sis_history_rows (edit);
CREATE INDEX sis_history_rows_scope ON sis_history_rows (scope, edit) WHERE scope <> '/';

-- Default privileges are meant for an application's tables. On Supabase they let anyone write.
DO $$ DECLARE statement text; BEGIN
    FOR statement IN
        SELECT DISTINCT format('REVOKE ALL ON %s FROM %s', oid::regclass,
                CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END)
            FROM pg_class, aclexplode(relacl)
            WHERE grantee <> relowner AND oid = ANY (ARRAY[
                'sis_schema', 'sis_rules', 'sis_changes', 'sis_methods', 'sis_published', 'sis_history',
                'sis_history_rows', pg_get_serial_sequence('sis_history', 'id')]::regclass[])
    LOOP EXECUTE statement; END LOOP;
END $$;
