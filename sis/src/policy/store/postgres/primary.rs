//! Whether a server is the primary. No other can know that it has every commit.

use std::collections::HashMap;
use std::sync::Mutex;

use tokio_postgres::SimpleQueryRow;

use crate::policy::{Error, lock};

/// The newest timeline that has been read in each cluster, by the cluster's identifier. Each promotion
/// of a standby starts a newer one.
#[derive(Default)]
pub(super) struct Timelines(Mutex<HashMap<String, u32>>);

/// The queries whose row [`Timelines::admit`] takes, best first. A hosted server may withhold the
/// functions that the first two call.
///
/// A WAL file's name begins with its timeline. `pg_control_checkpoint()` has it too, but is out of date
/// for some minutes after a promotion.
pub(super) const QUERIES: [&str; 3] = [
    "SELECT pg_is_in_recovery(),
        CASE WHEN NOT pg_is_in_recovery() THEN left(pg_walfile_name(pg_current_wal_lsn()), 8) END,
        (pg_control_system()).system_identifier",
    "SELECT pg_is_in_recovery(),
        CASE WHEN NOT pg_is_in_recovery() THEN left(pg_walfile_name(pg_current_wal_lsn()), 8) END",
    "SELECT pg_is_in_recovery()",
];

impl Timelines {
    /// Fails unless `row` is from a primary that no promotion is known to have replaced.
    pub(super) fn admit(&self, row: Option<&SimpleQueryRow>) -> Result<(), Error> {
        let cell = |column: usize| row?.try_get(column).ok().flatten();
        if cell(0) != Some("f") {
            return Err(Error::new(
                "the server is a standby, which may lack a revocation; give the primary's address",
            ));
        }
        let Some(timeline) = cell(1).and_then(|hex| u32::from_str_radix(hex, 16).ok()) else {
            return Ok(());
        };
        let mut clusters = lock(&self.0);
        let cluster = cell(2).unwrap_or_default();
        let newest = clusters.entry(cluster.to_owned()).or_default();
        if timeline < *newest {
            return Err(Error::new(format!(
                "the server is a former primary, on timeline {timeline} where {newest} has been \
                 read; give the present primary's address, or restart this program if the server \
                 was restored on purpose"
            )));
        }
        *newest = timeline;
        Ok(())
    }
}
