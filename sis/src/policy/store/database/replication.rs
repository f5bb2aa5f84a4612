//! Tells whether a standby has replayed all that a follower has already read from some server.
//!
//! The tables cannot tell: a standby that lags looks just like a backup that was restored on
//! purpose. The write-ahead log can, since restoring a dump moves it forward.

use super::Database;
use crate::policy::Error;

/// How far a server has written or replayed its write-ahead log. The default is not known.
#[derive(Clone, Copy, Default)]
pub(super) struct WalPosition {
    /// The same for a primary and its standbys, and never zero.
    cluster: i64,
    /// It goes up at each promotion. A standby's can be out of date for some minutes.
    timeline: i64,
    offset: i64,
}

impl WalPosition {
    /// Whether a standby at this position may be read by one who has read a server at `seen`.
    ///
    /// After a promotion, or in another cluster, offsets cannot be compared. A standby that is
    /// keeping up with its primary is then believed, as that primary would be.
    pub(super) fn includes(self, seen: Self, is_keeping_up: bool) -> bool {
        if self.cluster == 0 || self.cluster != seen.cluster {
            return is_keeping_up;
        }
        let has_replayed = self.offset >= seen.offset;
        match self.timeline.cmp(&seen.timeline) {
            std::cmp::Ordering::Equal => has_replayed,
            std::cmp::Ordering::Greater => has_replayed || is_keeping_up,
            std::cmp::Ordering::Less => has_replayed && is_keeping_up,
        }
    }

    /// Whether a primary at this position dates from before a promotion that led to `seen`.
    pub(super) fn is_superseded_by(self, seen: Self) -> bool {
        self.cluster != 0 && self.cluster == seen.cluster && self.timeline < seen.timeline
    }
}

impl Database {
    /// Outside a transaction, which a refusal would end.
    pub(super) fn wal_position(&mut self) -> Result<WalPosition, Error> {
        let Some(sql) = self.0.dialect().wal_position else {
            return Ok(WalPosition::default());
        };
        let answer = self.collect(sql, &[], |cells| {
            Ok(WalPosition {
                cluster: cells.number(0)?,
                timeline: cells.number(1)?,
                offset: cells.number(2)?,
            })
        });
        // A hosted server may withhold these functions. Only a lost connection is an error.
        let answer = answer.or_else(|_| self.0.execute("SELECT 1").map(|()| Vec::new()))?;
        Ok(answer.first().copied().unwrap_or_default())
    }
}

#[cfg(test)]
mod tests {
    use super::WalPosition;

    #[test]
    fn offsets_decide_only_within_one_timeline_of_one_cluster() {
        let at = |cluster, timeline, offset| WalPosition {
            cluster,
            timeline,
            offset,
        };
        for (standby, if_stalled, if_keeping_up) in [
            (at(7, 2, 100), true, true),
            (at(7, 2, 99), false, false),
            (at(7, 3, 99), false, true),
            (at(7, 1, 101), false, true),
            (at(7, 1, 99), false, false),
            (at(8, 2, 101), false, true),
            (WalPosition::default(), false, true),
        ] {
            let verdicts = [false, true].map(|state| standby.includes(at(7, 2, 100), state));
            assert_eq!(verdicts, [if_stalled, if_keeping_up]);
        }
    }
}
