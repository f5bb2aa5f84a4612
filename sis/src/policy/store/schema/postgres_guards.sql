-- NOT VALID, so that a migration can carry a bad row over for it to be reported.
ALTER TABLE sis_rules
    ADD CONSTRAINT sis_kind_is_known CHECK (
        kind IN ('role', 'inherits', 'permissions', 'allow', 'deny', 'user', 'member', 'group')
    ) NOT VALID,
    ADD CONSTRAINT sis_names_fit_the_kind CHECK (
        subject <> '' AND (object = '') = (kind IN ('role', 'user'))
        AND octet_length(subject) <= 512 AND octet_length(object) <= 512
    ) NOT VALID,
    ADD CONSTRAINT sis_rule_is_well_formed CHECK (CASE kind
        WHEN 'allow' THEN object = '*' OR object LIKE '%::%'
        WHEN 'deny' THEN object = '*' OR object LIKE '%::%' OR object LIKE '%.%'
        WHEN 'permissions' THEN object LIKE '%.%' AND object NOT LIKE '%::%'
    END) NOT VALID,
    ADD CONSTRAINT sis_scope_is_a_path CHECK (
        scope = '/' OR octet_length(scope) <= 1024
            AND '/' || scope || '/' NOT LIKE '%//%' AND strpos(scope, '%2f') = 0
            AND (kind IN ('member', 'group')
                OR kind IN ('role', 'permissions', 'allow') AND strpos(subject, '/' || scope || '/') = 1)
    ) NOT VALID,
    ADD CONSTRAINT sis_until_is_a_members_time_with_an_offset CHECK (
        until = '' OR kind = 'member' AND until
            ~ '^[0-9]{4}-[01][0-9]-[0-3][0-9][T ][0-2][0-9](:[0-5][0-9]){2}([.][0-9]+)?(Z|[+-][0-9]{2}(:[0-9]{2})?)$'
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
    new_size text := CASE TG_OP
        WHEN 'INSERT' THEN 'size + $1' WHEN 'DELETE' THEN 'size - $1' WHEN 'UPDATE' THEN 'size' ELSE '0' END;
    changes bigint;
    newest bigint;
BEGIN
    EXECUTE format('SELECT count(*) FROM (%s) e', entries) INTO changes;
    IF changes = 0 THEN RETURN NULL; END IF;
    -- The row stays locked until the commit, so entries are numbered in the order of commits.
    EXECUTE format('UPDATE %I.sis_schema SET revision = revision + 1, size = %s', TG_TABLE_SCHEMA, new_size)
        USING changes;
    IF changes >= 5000 THEN entries := reset; changes := 1; END IF;
    EXECUTE format('SELECT coalesce(max(id), 0) FROM %I.sis_changes', TG_TABLE_SCHEMA) INTO newest;
    EXECUTE format('INSERT INTO %I.sis_changes (id, action, kind, subject, object, scope, until)
        SELECT $1 + row_number() OVER (), * FROM (%s) e', TG_TABLE_SCHEMA, entries) USING newest;
    EXECUTE format('DELETE FROM %I.sis_changes WHERE id <= $1', TG_TABLE_SCHEMA)
        USING newest + changes - 20000;
    NOTIFY sis_policy;
    RETURN NULL;
END $$;
CREATE TRIGGER sis_announce AFTER TRUNCATE ON sis_rules EXECUTE FUNCTION sis_announce();
CREATE TRIGGER sis_log_insert AFTER INSERT ON sis_rules
    REFERENCING NEW TABLE sis_new EXECUTE FUNCTION sis_announce();
CREATE TRIGGER sis_log_delete AFTER DELETE ON sis_rules
    REFERENCING OLD TABLE sis_old EXECUTE FUNCTION sis_announce();
CREATE TRIGGER sis_log_update AFTER UPDATE ON sis_rules
    REFERENCING OLD TABLE sis_old NEW TABLE sis_new EXECUTE FUNCTION sis_announce();

CREATE OR REPLACE FUNCTION sis_forget_keys() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
    NEW.subject_key := '';
    NEW.scope_key := NULL;
    RETURN NEW;
END $$;
CREATE TRIGGER sis_forget_keys BEFORE UPDATE OF subject, scope ON sis_rules
    FOR EACH ROW EXECUTE FUNCTION sis_forget_keys();

-- A program that gives a role in its own transaction writes only the record. If that describes the
-- latest change, the change is its row. Rows go with their record, whose number may be used again.
CREATE OR REPLACE FUNCTION sis_match_rows() RETURNS trigger LANGUAGE plpgsql
SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$ BEGIN
    IF TG_OP = 'INSERT' THEN
        EXECUTE format($q$
            INSERT INTO %1$I.sis_history_rows (edit, action, kind, subject, object, scope, until)
            SELECT $1, action, kind, subject, object, scope, until FROM %1$I.sis_changes
            WHERE id = (SELECT max(id) FROM %1$I.sis_changes) AND (action, kind) = ('add', 'member')
                AND $2 = 'assign ' || subject || ' ' || object || ' --scope ' || scope
                AND $1 > (SELECT coalesce(max(edit), 0) FROM %1$I.sis_history_rows)$q$, TG_TABLE_SCHEMA)
            USING NEW.id, NEW.what;
    ELSE
        EXECUTE format('DELETE FROM %1$I.sis_history_rows
            WHERE NOT EXISTS (SELECT FROM %1$I.sis_history WHERE id = edit)', TG_TABLE_SCHEMA);
    END IF;
    RETURN NULL;
END $$;
CREATE TRIGGER sis_log_record AFTER INSERT ON sis_history FOR EACH ROW EXECUTE FUNCTION sis_match_rows();
CREATE TRIGGER sis_log_forget AFTER DELETE OR TRUNCATE ON sis_history EXECUTE FUNCTION sis_match_rows();
