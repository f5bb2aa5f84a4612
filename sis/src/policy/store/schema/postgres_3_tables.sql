ALTER TABLE sis_rules ADD until TEXT COLLATE "C" NOT NULL DEFAULT '';
ALTER TABLE sis_changes ADD until TEXT NOT NULL DEFAULT '';
CREATE INDEX sis_rules_until ON sis_rules (until) WHERE until <> '';
-- For a list of who has a role at a scope. Only that query has this condition, so no look-up by key
-- can be made through this index.
CREATE INDEX sis_rules_root ON sis_rules (scope)
    WHERE scope = '/' AND kind || '' IN ('member', 'group');
