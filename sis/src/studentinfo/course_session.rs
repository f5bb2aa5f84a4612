use std::error::Error;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use chrono::{Datelike, Days, NaiveDate, Weekday};
use url::Url;

use super::{Enrolled, Enrolment, Student};
use crate::PermissionError;
use crate::testing::{FixturesOnly, UnitTestSupport, UnitTestSupportProxy};
use crate::text::Escaped;

const WEEKS: u64 = 16;

static CREATED: AtomicU64 = AtomicU64::new(0);

/// One term of a course. Students join it through [`Enrolment`].
#[derive(Debug)]
pub struct CourseSession {
    department: String,
    number: String,
    credits: u32,
    start: NaiveDate,
    end: NaiveDate,
    url: Option<Url>,
    roster: Vec<Enrolled>,
}

/// Why a session was left as it was.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum SessionError {
    /// The caller may not do this.
    #[error(transparent)]
    Denied(#[from] PermissionError),
    /// The student of this name is on the roster already.
    #[error("{} is already enrolled", Escaped(.0))]
    AlreadyEnrolled(String),
    /// The session would end after the last date that a [`NaiveDate`] can hold.
    #[error("a session cannot start as late as {0}")]
    StartsTooLate(NaiveDate),
    /// The web page is not an http or https URL. The message omits it, as it may hold a password.
    #[error("the session's web page is not an http or https URL")]
    InvalidUrl(#[source] UrlError),
}

/// What is wrong with the address of a web page.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum UrlError {
    /// It is not a URL.
    #[error(transparent)]
    Malformed(url::ParseError),
    /// It has this scheme.
    #[error("unknown scheme `{0}`")]
    Scheme(String),
}

impl CourseSession {
    /// A session with no students and no web page.
    ///
    /// # Errors
    ///
    /// If its end would be past [`NaiveDate::MAX`].
    pub fn new(
        department: impl Into<String>,
        number: impl Into<String>,
        credits: u32,
        start: NaiveDate,
    ) -> Result<Self, SessionError> {
        let end = last_friday(start).ok_or(SessionError::StartsTooLate(start))?;
        CREATED.fetch_add(1, Relaxed);
        Ok(Self {
            department: department.into(),
            number: number.into(),
            credits,
            start,
            end,
            url: None,
            roster: Vec::new(),
        })
    }

    /// How many sessions this process has created.
    pub fn count() -> u64 {
        CREATED.load(Relaxed)
    }

    /// Lets a [`#[sis::fixture]`](crate::fixture) `reset` the [count](Self::count).
    #[must_use]
    pub fn test_support() -> impl UnitTestSupport {
        UnitTestSupportProxy::new(CountSupport, FixturesOnly)
    }

    /// The department, such as `ENGL`.
    #[must_use]
    pub fn department(&self) -> &str {
        &self.department
    }

    /// The course number, such as `101`.
    #[must_use]
    pub fn number(&self) -> &str {
        &self.number
    }

    /// What enrolling adds to a student's credits.
    #[must_use]
    pub fn credits(&self) -> u32 {
        self.credits
    }

    /// The first day.
    #[must_use]
    pub fn start_date(&self) -> NaiveDate {
        self.start
    }

    /// The last Friday of the 16 weeks that begin on the first day.
    #[must_use]
    pub fn end_date(&self) -> NaiveDate {
        self.end
    }

    /// The web page.
    #[must_use]
    pub fn url(&self) -> Option<&Url> {
        self.url.as_ref()
    }

    /// Sets the web page.
    ///
    /// # Errors
    ///
    /// If `url` is not an http or https URL. The error is logged, and its source says why.
    pub fn set_url(&mut self, url: &str) -> Result<(), SessionError> {
        let url = web_page(url).map_err(SessionError::InvalidUrl).inspect_err(|error| {
            let session = format!("{} {}", self.department, self.number);
            tracing::warn!(session = %Escaped(session), error = error as &dyn Error, "web page not set");
        })?;
        self.url = Some(url);
        Ok(())
    }
}

impl Enrolment for CourseSession {
    fn enrol(&mut self, student: &mut Student) -> Result<(), SessionError> {
        let is_them = |enrolled: &Enrolled| enrolled.id() == student.id();
        if self.roster.iter().any(is_them) {
            return Err(SessionError::AlreadyEnrolled(student.name().to_owned()));
        }
        self.roster.push(Enrolled::new(student));
        student.add_credits(self.credits);
        Ok(())
    }

    fn roster(&self) -> Result<&[Enrolled], SessionError> {
        Ok(&self.roster)
    }

    fn number_of_students(&self) -> usize {
        self.roster.len()
    }
}

fn last_friday(start: NaiveDate) -> Option<NaiveDate> {
    let last_day = start.checked_add_days(Days::new(WEEKS * 7 - 1))?;
    let since_friday = last_day.weekday().days_since(Weekday::Fri);
    last_day.checked_sub_days(Days::new(since_friday.into()))
}

fn web_page(text: &str) -> Result<Url, UrlError> {
    let url = Url::parse(text).map_err(UrlError::Malformed)?;
    match url.scheme() {
        "http" | "https" => Ok(url),
        other => Err(UrlError::Scheme(other.to_owned())),
    }
}

struct CountSupport;

impl UnitTestSupport for CountSupport {
    fn reset(&self) -> Result<(), PermissionError> {
        CREATED.store(0, Relaxed);
        Ok(())
    }
}
