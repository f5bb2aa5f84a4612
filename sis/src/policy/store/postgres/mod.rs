//! A store in PostgreSQL. Addresses, TLS and logging in are in `crate::postgres`.

mod session;
mod standby;

use super::database::connection::{Address, Connection, Dialect, IfMissing};
use crate::policy::Error;
use crate::postgres;

const DIALECT: Dialect = Dialect {
    is_remote: true,
    stores_nul: false,
    has_table: "SELECT count(*) FROM pg_catalog.pg_tables
                WHERE tablename = $1 AND schemaname = ANY (current_schemas(false))",
    revision: Some("SELECT max(revision), count(*) FROM sis_schema"),
    hash: |columns| format!("hashtextextended(concat_ws(chr(31), {columns}), 0) >> 24"),
    own_id: "OVERRIDING SYSTEM VALUE",
    allow_thinking: "SET LOCAL idle_in_transaction_session_timeout = '5min'",
    version_1: include_str!("../schema/postgres_1.sql"),
    needs_repair: "
        SELECT count(*) FROM pg_class
        WHERE oid = 'sis_schema'::regclass AND pg_has_role(relowner, 'USAGE') AND (
            relreplident <> 'f' OR to_regclass('sis_published') IS NULL
            OR (SELECT count(*) FROM sis_schema) > 1
            OR NOT has_table_privilege('public', oid, 'SELECT')
            OR EXISTS (
                SELECT FROM pg_proc WHERE oid = to_regproc('sis_announce')
                    AND (NOT prosecdef OR has_function_privilege('public', oid, 'EXECUTE'))))",
    repair: include_str!("../schema/postgres_repair.sql"),
    version_2_tables: include_str!("../schema/postgres_2_tables.sql"),
    version_2_guards: include_str!("../schema/postgres_2_guards.sql"),
};

pub(super) fn parse_address(url: &str) -> Result<postgres::Address, Error> {
    postgres::Address::parse(url).map_err(|error| Error::new(error.to_string()))
}

impl Address for postgres::Address {
    fn connect(&self, _: IfMissing) -> Result<Box<dyn Connection>, Error> {
        let link =
            postgres::Address::connect(self).map_err(|error| Error::new(error.to_string()))?;
        Ok(Box::new(session::Session::new(link)))
    }
}
