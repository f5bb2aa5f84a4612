-- A dump restored into existing tables leaves a second row.
DELETE FROM sis_schema
    WHERE ctid <> (SELECT ctid FROM sis_schema ORDER BY version DESC, size DESC LIMIT 1);

-- So that no one needs a grant on sis_schema.
GRANT SELECT ON sis_schema TO PUBLIC;

-- These run as their owner, so nobody else may attach them to a table.
DO $$ DECLARE statement text; BEGIN
    FOR statement IN
        SELECT format('REVOKE ALL ON FUNCTION %s FROM %s', oid::regprocedure,
                CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END)
            FROM pg_proc, aclexplode(coalesce(proacl, acldefault('f', proowner)))
            WHERE oid IN ('sis_announce'::regproc, 'sis_match_rows'::regproc) AND grantee <> proowner
    LOOP EXECUTE statement; END LOOP;
END $$;
