-- New tables go beside the old ones, whatever comes first on the search path.
SELECT set_config('search_path', relnamespace::regnamespace::text, true)
    FROM pg_class WHERE oid = 'sis_rules'::regclass;
-- Readers lock this table first too, so that none can hold another that the migration needs.
LOCK sis_rules;
-- An old dump that was restored over a migrated store leaves the tables that it does not know.
DO $$ BEGIN
    IF to_regproc('sis_match_rows') IS NULL THEN RETURN; END IF;
    DROP TABLE IF EXISTS sis_history_rows;
    IF (SELECT max(version) FROM sis_schema) = 1 THEN DROP TABLE IF EXISTS sis_changes; END IF;
END $$;
SELECT set_config('sis.new_tables', string_agg(name, ' '), true)
    FROM unnest(ARRAY['sis_changes', 'sis_published', 'sis_history_rows']) name
    WHERE to_regclass(name) IS NULL;
