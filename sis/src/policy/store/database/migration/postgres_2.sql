-- Altered in place, to keep grants and publications.
ALTER TABLE sis_rules
    DROP CONSTRAINT sis_rules_pkey,
    ALTER kind TYPE TEXT COLLATE "C",
    ALTER subject TYPE TEXT COLLATE "C",
    ALTER object TYPE TEXT COLLATE "C",
    ADD scope TEXT COLLATE "C" NOT NULL DEFAULT '/',
    ADD subject_key TEXT COLLATE "C",
    ADD scope_key TEXT COLLATE "C";
ALTER TABLE sis_rules ADD PRIMARY KEY (subject, scope, kind, object), ALTER subject_key SET DEFAULT '';
CREATE INDEX sis_rules_object ON sis_rules (kind, object, scope) WHERE kind <> '';
CREATE INDEX sis_rules_scope ON sis_rules (scope) WHERE scope <> '/';
CREATE INDEX sis_rules_subject_key ON sis_rules (subject_key) WHERE subject_key IS NOT NULL;
CREATE INDEX sis_rules_scope_key ON sis_rules (scope_key) WHERE scope_key IS NOT NULL;
CREATE TABLE sis_changes (
    id BIGINT PRIMARY KEY, mark BIGINT NOT NULL DEFAULT random() * 1e15, action TEXT NOT NULL,
    kind TEXT NOT NULL DEFAULT '', subject TEXT NOT NULL DEFAULT '',
    object TEXT NOT NULL DEFAULT '', scope TEXT NOT NULL DEFAULT ''
);
CREATE TABLE IF NOT EXISTS sis_published (interface TEXT NOT NULL, methods TEXT NOT NULL);
ALTER TABLE sis_published REPLICA IDENTITY FULL;
ALTER TABLE sis_schema REPLICA IDENTITY FULL;
