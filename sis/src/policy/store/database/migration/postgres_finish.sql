-- What is new belongs to the store's owner, and takes no default privileges. A new table is granted to
-- those who used its counterpart, but not to a public role that only row-level security held back.
DO $$ DECLARE
    new_tables regclass[] := string_to_array(current_setting('sis.new_tables'), ' ');
    owner regrole := (SELECT relowner FROM pg_class WHERE oid = 'sis_rules'::regclass);
    statement text;
BEGIN
    FOR statement IN
        SELECT format('ALTER TABLE %s OWNER TO %s', name, owner) FROM unnest(new_tables) name
        UNION ALL SELECT format('ALTER FUNCTION %s() OWNER TO %s', name, owner)
            FROM unnest(ARRAY['sis_announce', 'sis_forget_keys', 'sis_match_rows']) name
    LOOP EXECUTE statement; END LOOP;
    FOR statement IN
        SELECT DISTINCT format('REVOKE ALL ON %s FROM %s', oid::regclass,
                CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END)
            FROM pg_class, aclexplode(relacl) WHERE oid = ANY (new_tables) AND grantee <> relowner
    LOOP EXECUTE statement; END LOOP;
    FOR statement IN
        SELECT format('GRANT %s ON %s TO %s', privilege, name,
                CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END)
            FROM (VALUES
                ('sis_changes', 'SELECT', 'sis_rules'),
                ('sis_published', 'SELECT', 'sis_rules'),
                ('sis_published', 'INSERT', 'sis_methods'),
                ('sis_history_rows', 'SELECT', 'sis_history'),
                ('sis_history_rows', 'INSERT', 'sis_history')
            ) needed (name, privilege, counterpart), pg_class, aclexplode(relacl)
            WHERE name::regclass = ANY (new_tables) AND oid = counterpart::regclass
                AND privilege_type = privilege
                AND NOT (relrowsecurity AND grantee::regrole::text IN ('-', 'anon', 'authenticated'))
    LOOP EXECUTE statement; END LOOP;
END $$;
