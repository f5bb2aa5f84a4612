ALTER TABLE sis_rules ADD until TEXT COLLATE "C" NOT NULL DEFAULT '';
ALTER TABLE sis_changes ADD until TEXT NOT NULL DEFAULT '';
CREATE INDEX sis_rules_until ON sis_rules (until) WHERE until <> '';
CREATE INDEX sis_rules_root ON sis_rules (scope)
    WHERE scope = '/' AND kind || '' IN ('member', 'group');
