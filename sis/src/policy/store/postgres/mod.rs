//! A store in PostgreSQL. Addresses, TLS and logging in are in `crate::postgres`.

mod primary;
mod session;

use std::fmt;
use std::sync::Arc;

use self::primary::Timelines;
use self::session::Session;
use super::database::Database;
use super::database::connection::{Address, DialectSql, IfMissing};
use crate::policy::Error;
use crate::postgres;

const DIALECT: DialectSql = DialectSql {
    is_remote: true,
    stores_nul: false,
    // A pooler may deliver no notifications. The heartbeat then finds each change.
    listen: "LISTEN sis_policy",
    has_table: "SELECT count(*) FROM pg_catalog.pg_tables
                WHERE tablename = $1 AND schemaname = ANY (current_schemas(false))",
    schemas_with_a_store: "
        SELECT schemaname::text,
            (SELECT count(*) FROM pg_catalog.pg_settings WHERE name = 'search_path' AND source = 'client')
        FROM pg_catalog.pg_tables WHERE tablename = 'sis_schema' ORDER BY 1",
    // Naming sis_rules locks it, so that its policies stay as they are for the transaction.
    restricted_tables: "
        SELECT name FROM unnest(string_to_array($1, ' ')) name
        WHERE row_security_active(to_regclass(name)::oid)
            AND NOT EXISTS (SELECT FROM sis_rules WHERE false)",
    shows_every_row: "
        SELECT coalesce(bool_or(polpermissive AND is_true)
            AND bool_and(polpermissive OR is_true), false)::int::bigint
        FROM pg_policy, LATERAL (SELECT pg_get_expr(polqual, polrelid) = 'true') q (is_true)
        WHERE polrelid = to_regclass($1) AND polcmd IN ('r', '*') AND polqual IS NOT NULL
            AND EXISTS (SELECT FROM unnest(polroles) r (id)
                WHERE CASE id WHEN 0 THEN true ELSE pg_has_role(id, 'USAGE') END)",
    write_filters: "
        SELECT 'row-level security' WHERE row_security_active(to_regclass($1)::oid)
        UNION ALL SELECT 'the rule `' || rulename || '`' FROM pg_rewrite
            WHERE ev_class = to_regclass($1)
        UNION ALL SELECT 'the trigger `' || tgname || '`' FROM pg_trigger
            WHERE tgrelid = to_regclass($1) AND NOT tgisinternal
                AND tgfoid::regproc::text NOT IN ('sis_announce', 'sis_forget_keys', 'sis_match_rows')",
    run_deferred_triggers: "SET CONSTRAINTS ALL IMMEDIATE",
    public_writers: "
        SELECT CASE name WHEN 'public' THEN 'PUBLIC' ELSE name END, string_agg(ours, ', ' ORDER BY ours)
        FROM unnest(ARRAY['public', 'anon', 'authenticated']) name, unnest(ARRAY['sis_rules',
            'sis_schema', 'sis_changes', 'sis_methods', 'sis_published', 'sis_history', 'sis_history_rows']) ours
        WHERE CASE WHEN name = 'public' OR to_regrole(name) IS NOT NULL
            THEN has_table_privilege(name, ours, 'DELETE, TRUNCATE, TRIGGER')
                OR has_any_column_privilege(name, ours, 'INSERT, UPDATE') END
        GROUP BY name ORDER BY name DESC",
    hash: |columns| format!("hashtextextended(concat_ws(chr(31), {columns}), 0) >> 24"),
    explicit_id: "OVERRIDING SYSTEM VALUE",
    allow_long_work: "SET LOCAL idle_in_transaction_session_timeout = '5min'",
    tables: include_str!("../schema/postgres_tables.sql"),
    guards: concat!(
        include_str!("../schema/postgres_guards.sql"),
        include_str!("../schema/postgres_repair.sql")
    ),
    needs_repair: "
        SELECT count(*) FROM pg_class
        WHERE oid = 'sis_schema'::regclass AND pg_has_role(relowner, 'USAGE') AND (
            (SELECT count(*) FROM sis_schema) > 1
            OR NOT has_table_privilege('public', oid, 'SELECT')
            OR has_function_privilege('public', to_regproc('sis_announce'), 'EXECUTE'))",
    repair: include_str!("../schema/postgres_repair.sql"),
};

/// A policy shares this with its editors, so each knows of a promotion that any of them has seen.
pub(super) struct PostgresAddress {
    servers: postgres::Address,
    timelines: Arc<Timelines>,
}

impl PostgresAddress {
    pub(super) fn parse(url: &str) -> Result<Self, Error> {
        Ok(Self {
            servers: postgres::Address::parse(url).map_err(Error::new)?,
            timelines: Arc::default(),
        })
    }
}

impl Address for PostgresAddress {
    fn connect(&self, _: IfMissing) -> Result<Database, Error> {
        let session = self.servers.connect(|connection| {
            let session = Session::on_primary(connection, Arc::clone(&self.timelines));
            session.map_err(|error| error.0.message)
        });
        Ok(Database {
            connection: Box::new(session.map_err(Error::new)?),
            dialect: &DIALECT,
        })
    }
}

impl fmt::Display for PostgresAddress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.servers.fmt(f)
    }
}
