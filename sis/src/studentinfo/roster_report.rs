use std::fmt;

use super::{Enrolled, Enrolment, SessionError};
use crate::text::Escaped;

/// Displays a heading, one name a line, then a line such as `# students = 2`.
#[derive(Debug)]
pub struct RosterReport<'a>(&'a [Enrolled]);

impl<'a> RosterReport<'a> {
    /// The report on a session, or on a proxy for one.
    ///
    /// # Errors
    ///
    /// If the caller may not see the roster.
    pub fn new(session: &'a (impl Enrolment + ?Sized)) -> Result<Self, SessionError> {
        session.roster().map(Self)
    }
}

impl fmt::Display for RosterReport<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "Student\n-------")?;
        for student in self.0 {
            let parts: Vec<_> = student.name().split_whitespace().collect();
            writeln!(f, "{}", Escaped(parts.join(" ")))?;
        }
        writeln!(f, "# students = {}", self.0.len())
    }
}
