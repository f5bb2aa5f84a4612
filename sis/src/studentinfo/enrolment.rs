use super::{SessionError, Student, StudentId};
use crate::secured;

/// Who is in a [`CourseSession`](super::CourseSession). Through a proxy, enrolling needs `update`
/// and seeing names needs `read`.
#[secured(crate = crate, update = [enrol], read = [roster], open = [number_of_students])]
pub trait Enrolment {
    /// Puts `student` last on the roster, and adds the session's credits to theirs.
    ///
    /// # Errors
    ///
    /// If the student is already enrolled or the call is refused. Nothing is changed.
    fn enrol(&mut self, student: &mut Student) -> Result<(), SessionError>;

    /// The students, in the order in which they enrolled.
    ///
    /// # Errors
    ///
    /// Only if the call is refused.
    fn roster(&self) -> Result<&[Enrolled], SessionError>;

    /// How many are enrolled.
    fn number_of_students(&self) -> usize;
}

/// A student's place on a roster.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Enrolled {
    id: StudentId,
    name: String,
}

impl Enrolled {
    pub(super) fn new(student: &Student) -> Self {
        Self {
            id: student.id(),
            name: student.name().to_owned(),
        }
    }

    /// Which student it is.
    #[must_use]
    pub fn id(&self) -> StudentId {
        self.id
    }

    /// The student's full name.
    #[must_use]
    pub fn name(&self) -> &str {
        &self.name
    }
}
