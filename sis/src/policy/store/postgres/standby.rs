//! Whether a standby has all that its primary has committed.

use std::time::Instant;

use crate::policy::Error;
use crate::policy::store::database::connection::Cells;

/// Selects what [`State::read`] takes.
///
/// A user without `pg_read_all_stats` sees only whether there is a WAL receiver. The receiver exits
/// when its connection closes, or after `wal_receiver_timeout` of silence. It pings the primary after
/// half of that time, so a longer silence shows a dead link earlier to a user who may see it.
pub(super) const STATE: &str = "
    SELECT pg_is_in_recovery()::int::bigint,
        (CASE WHEN pg_is_in_recovery() THEN NOT pg_is_wal_replay_paused() ELSE false END AND EXISTS (
            SELECT FROM pg_stat_wal_receiver,
                (SELECT current_setting('wal_receiver_timeout')::interval) AS setting (patience)
            WHERE coalesce(status = 'streaming', true) AND coalesce(
                patience = '0' OR now() - last_msg_receipt_time < patience / 2 + '2 s', true)
        ))::int::bigint,
        coalesce(greatest(pg_last_wal_receive_lsn(),
            (SELECT latest_end_lsn FROM pg_stat_wal_receiver)) - '0/0', 0)::bigint,
        coalesce(pg_last_wal_replay_lsn() - '0/0', 0)::bigint";

/// On a primary it takes the insert position, since a commit can be visible before it is flushed.
/// On an empty page that lies after the header, of up to 40 bytes, while a standby that has replayed
/// everything stands before it. No whole record fits in those bytes, so they are left out.
pub(super) const WAL_POSITION: &str = "
    SELECT (pg_control_system()).system_identifier,
        CASE WHEN pg_is_in_recovery()
            THEN greatest((pg_control_checkpoint()).timeline_id,
                (pg_control_recovery()).min_recovery_end_timeline)::bigint
            ELSE ('x' || left(pg_walfile_name(pg_current_wal_insert_lsn()), 8))::bit(32)::bigint END,
        CASE WHEN written % page <= 40 THEN written - written % page ELSE written END
    FROM (SELECT current_setting('wal_block_size')::bigint,
        (CASE WHEN pg_is_in_recovery() THEN pg_last_wal_replay_lsn()
            ELSE pg_current_wal_insert_lsn() END - '0/0')::bigint) AS log (page, written)";

#[derive(Clone, Copy)]
pub(super) enum State {
    Primary,
    /// Cut off, or not replaying.
    Stalled,
    /// With positions in the write-ahead log.
    Streaming {
        sent: i64,
        replayed: i64,
    },
}

impl State {
    pub(super) fn read(cells: &dyn Cells) -> Result<Self, Error> {
        Ok(match (cells.number(0)?, cells.number(1)?) {
            (0, _) => Self::Primary,
            (_, 0) => Self::Stalled,
            _ => Self::Streaming {
                sent: cells.number(2)?,
                replayed: cells.number(3)?,
            },
        })
    }
}

/// A busy standby is always a little behind. It is current as of a time once it has replayed what
/// had been sent by then.
#[derive(Default)]
pub(super) struct ReplayProgress {
    /// A time, and the position that had been sent by then.
    awaited: Option<(Instant, i64)>,
    /// The latest time as of which the standby is known to be current.
    reached: Option<Instant>,
}

impl ReplayProgress {
    /// `state` was asked for at `asked`.
    pub(super) fn current_as_of(&mut self, asked: Instant, state: State) -> Option<Instant> {
        match state {
            State::Stalled => *self = Self::default(),
            State::Streaming { sent, replayed } if replayed < sent => {
                if let Some((then, _)) = self.awaited.take_if(|(_, goal)| *goal <= replayed) {
                    self.reached = Some(then);
                }
                self.awaited.get_or_insert((asked, sent));
            }
            State::Primary | State::Streaming { .. } => {
                (self.awaited, self.reached) = (None, Some(asked));
            }
        }
        self.reached
    }
}
