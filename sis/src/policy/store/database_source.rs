//! Follows a database: listens, asks at each heartbeat, and reads everything after a reconnection.

use std::time::{Duration, Instant};

use super::database::{Address, Database, IfMissing};
use super::{Contents, News, Source};
use crate::policy::Error;
use crate::policy::rules::Catalog;

const RETRY: Duration = Duration::from_millis(300);

pub(super) struct DatabaseSource {
    address: Box<dyn Address>,
    heartbeat: Duration,
    missing: IfMissing,
    /// Dropped at any failure, so that the next attempt connects and reads everything again.
    link: Option<Link>,
    last_attempt: Instant,
}

struct Link {
    database: Database,
    revision: i64,
    asked: Instant,
}

impl Link {
    fn ask_revision(&mut self) -> Result<i64, Error> {
        self.asked = Instant::now();
        let connection = &mut self.database.0;
        connection.number(connection.dialect().revision)
    }
}

impl DatabaseSource {
    pub(super) fn new(address: Box<dyn Address>, heartbeat: Duration) -> Self {
        Self {
            address,
            heartbeat,
            missing: IfMissing::Create,
            link: None,
            last_attempt: Instant::now(),
        }
    }

    fn connect(&mut self) -> Result<Link, Error> {
        self.last_attempt = Instant::now();
        let mut database = Database::open(&*self.address, self.missing)?;
        self.missing = IfMissing::Fail;
        database.0.listen()?;
        Ok(Link {
            database,
            revision: 0,
            asked: Instant::now(),
        })
    }

    /// The revision comes first: a change between the two is then read again, not missed.
    fn read_through(&mut self, mut link: Link) -> Result<Contents, Error> {
        link.revision = link.ask_revision()?;
        let facts = link.database.facts()?;
        self.link = Some(link);
        Ok(Contents::Rows(facts))
    }
}

impl Source for DatabaseSource {
    fn read(&mut self) -> Result<Contents, Error> {
        // The connection may have died since it was last used.
        if let Some(mut link) = self.link.take()
            && link.database.0.may_have_changed().is_ok()
            && let Ok(contents) = self.read_through(link)
        {
            return Ok(contents);
        }
        let link = self.connect()?;
        self.read_through(link)
    }

    fn poll(&mut self) -> Result<News, Error> {
        let Some(mut link) = self.link.take() else {
            let is_due = self.last_attempt.elapsed() >= RETRY;
            return if is_due {
                self.read().map(News::Changed)
            } else {
                Ok(News::Nothing)
            };
        };
        let is_due = link.database.0.may_have_changed()? || link.asked.elapsed() >= self.heartbeat;
        if is_due && link.ask_revision()? != link.revision {
            return self.read_through(link).map(News::Changed);
        }
        self.link = Some(link);
        Ok(if is_due {
            News::Unchanged
        } else {
            News::Nothing
        })
    }

    fn publish(&mut self, catalog: &Catalog) -> Result<(), Error> {
        // A connection that failed may still be granted the writers' lock.
        if let Some(mut link) = self.link.take() {
            link.database.publish(catalog)?;
            self.link = Some(link);
        }
        Ok(())
    }
}
