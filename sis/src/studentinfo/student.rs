use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use crate::text::Escaped;

const MAX_NAME_PARTS: usize = 3;
const LONGEST_NAME: usize = 1024;
const FULL_TIME_CREDITS: u32 = 12;
const HOME_STATE: &str = "CO";

/// A student: a name, credits, a state and grades.
#[derive(Debug)]
pub struct Student {
    id: StudentId,
    name: String,
    credits: u32,
    state: Option<String>,
    grades: Vec<Grade>,
}

/// Tells apart the students of one process, namesakes included.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct StudentId(u64);

/// A letter grade.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Grade {
    /// 4 points.
    A,
    /// 3 points.
    B,
    /// 2 points.
    C,
    /// 1 point.
    D,
    /// No points.
    F,
}

impl Grade {
    /// What it adds to a grade point average.
    #[must_use]
    pub const fn points(self) -> u8 {
        match self {
            Self::A => 4,
            Self::B => 3,
            Self::C => 2,
            Self::D => 1,
            Self::F => 0,
        }
    }
}

/// A name that a [`Student`] cannot have.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum NameError {
    /// It is empty, or all white space.
    #[error("Student name is empty")]
    Empty,
    /// It is over 1,024 bytes.
    #[error("Student name is longer than {LONGEST_NAME} bytes")]
    TooLong,
    /// It has more than a first, a middle and a last name.
    #[error("Student name '{}' contains more than {MAX_NAME_PARTS} parts", Escaped(.0))]
    TooManyParts(String),
}

impl Student {
    /// A student with no credits, state or grades. White space separates the parts of the name.
    ///
    /// # Errors
    ///
    /// If the name is empty or too long, or has more than three parts, which is also logged.
    pub fn new(full_name: impl Into<String>) -> Result<Self, NameError> {
        static NEXT_ID: AtomicU64 = AtomicU64::new(0);
        let name = full_name.into();
        if name.len() > LONGEST_NAME {
            return Err(NameError::TooLong);
        }
        match name.split_whitespace().count() {
            0 => Err(NameError::Empty),
            1..=MAX_NAME_PARTS => Ok(Self {
                id: StudentId(NEXT_ID.fetch_add(1, Relaxed)),
                name,
                credits: 0,
                state: None,
                grades: Vec::new(),
            }),
            _ => {
                let error = NameError::TooManyParts(name);
                tracing::info!("{error}");
                Err(error)
            }
        }
    }

    /// Who this is, on a roster.
    #[must_use]
    pub fn id(&self) -> StudentId {
        self.id
    }

    /// The full name, as given.
    #[must_use]
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The first of two or three parts.
    #[must_use]
    pub fn first_name(&self) -> Option<&str> {
        self.given_names().next()
    }

    /// The second of three parts.
    #[must_use]
    pub fn middle_name(&self) -> Option<&str> {
        self.given_names().nth(1)
    }

    /// The last part, or the only one.
    #[must_use]
    pub fn last_name(&self) -> &str {
        self.name.split_whitespace().next_back().unwrap_or_default()
    }

    fn given_names(&self) -> impl Iterator<Item = &str> {
        let mut parts = self.name.split_whitespace();
        parts.next_back();
        parts
    }

    /// The credits so far.
    #[must_use]
    pub fn credits(&self) -> u32 {
        self.credits
    }

    /// Adds credits, stopping at `u32::MAX`.
    pub fn add_credits(&mut self, credits: u32) {
        self.credits = self.credits.saturating_add(credits);
    }

    /// Whether the student has 12 credits or more.
    #[must_use]
    pub fn is_full_time(&self) -> bool {
        self.credits >= FULL_TIME_CREDITS
    }

    /// Sets the state of residence, by its postal code.
    pub fn set_state(&mut self, state: impl Into<String>) {
        self.state = Some(state.into());
    }

    /// Whether the state is CO, in any letter case.
    #[must_use]
    pub fn is_in_state(&self) -> bool {
        let state = self.state.as_deref();
        state.is_some_and(|state| state.trim().eq_ignore_ascii_case(HOME_STATE))
    }

    /// Records a grade.
    pub fn add_grade(&mut self, grade: Grade) {
        self.grades.push(grade);
    }

    /// The grade point average; 0.0 with no grades.
    #[must_use]
    pub fn gpa(&self) -> f64 {
        tracing::debug!(grades = self.grades.len(), "begin GPA calculation");
        let add =
            |(points, count), grade: &Grade| (points + f64::from(grade.points()), count + 1.0);
        let (points, count) = self.grades.iter().fold((0.0, 0.0), add);
        let gpa = points / f64::max(count, 1.0);
        tracing::debug!("end GPA calculation");
        gpa
    }
}
