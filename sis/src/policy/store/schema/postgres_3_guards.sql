-- NOT VALID, so that a bad row of version 1 is carried over and can be reported.
ALTER TABLE sis_rules DROP CONSTRAINT IF EXISTS sis_rule_is_well_formed;
ALTER TABLE sis_rules
    ADD CONSTRAINT sis_rule_is_well_formed CHECK (CASE kind
        WHEN 'allow' THEN object LIKE '%::%'
        WHEN 'deny' THEN object LIKE '%::%' OR object LIKE '%.%'
        WHEN 'permissions' THEN object LIKE '%.%' AND object NOT LIKE '%::%'
    END) NOT VALID,
    ADD CONSTRAINT sis_until_is_a_members_time_with_an_offset CHECK (
        until = '' OR kind = 'member' AND until
            ~ '^[0-9]{4}-[01][0-9]-[0-3][0-9][T ][0-2][0-9](:[0-5][0-9]){2}([.][0-9]+)?(Z|[+-][0-9]{2}:[0-9]{2})$'
    ) NOT VALID;

CREATE OR REPLACE FUNCTION sis_announce() RETURNS trigger LANGUAGE plpgsql
SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    was text := 'SELECT kind, subject, object, scope, until FROM sis_old';
    now text := 'SELECT kind, subject, object, scope, until FROM sis_new';
    reset text := $q$SELECT 'reset', '', '', '', '', ''$q$;
    entries text := CASE TG_OP
        WHEN 'INSERT' THEN format($q$SELECT 'add', * FROM (%s) r$q$, now)
        WHEN 'DELETE' THEN format($q$SELECT 'remove', * FROM (%s) r$q$, was)
        WHEN 'UPDATE' THEN format($q$SELECT 'remove', * FROM (%1$s EXCEPT %2$s) r
            UNION ALL SELECT 'add', * FROM (%2$s EXCEPT %1$s) r$q$, was, now)
        ELSE reset END;
    size bigint;
    newest bigint;
BEGIN
    EXECUTE format('SELECT count(*) FROM (%s LIMIT 5000) e', entries) INTO size;
    IF size = 0 THEN RETURN NULL; END IF;
    IF size = 5000 THEN entries := reset; size := 1; END IF;
    -- The row stays locked until the commit, so entries are numbered in the order of commits.
    EXECUTE format('UPDATE %I.sis_schema SET revision = revision + 1', TG_TABLE_SCHEMA);
    EXECUTE format('SELECT coalesce(max(id), 0) FROM %I.sis_changes', TG_TABLE_SCHEMA) INTO newest;
    EXECUTE format('INSERT INTO %I.sis_changes (id, action, kind, subject, object, scope, until)
        SELECT $1 + row_number() OVER (), * FROM (%s) e', TG_TABLE_SCHEMA, entries) USING newest;
    EXECUTE format('DELETE FROM %I.sis_changes WHERE id <= $1', TG_TABLE_SCHEMA)
        USING newest + size - 20000;
    NOTIFY sis_policy;
    RETURN NULL;
END $$;
UPDATE sis_schema SET version = 3;
