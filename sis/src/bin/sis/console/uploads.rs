//! Policies that were sent for import and await confirmation.

use std::collections::VecDeque;
use std::sync::{Mutex, PoisonError};

use sis::policy::admin::Document;

const MAX_KEPT: usize = 4;

/// The latest policies sent for import, kept from their review until they are confirmed.
#[derive(Default)]
pub struct Uploads(Mutex<VecDeque<(u64, Upload)>>);

#[derive(Clone)]
pub struct Upload {
    pub document: Document,
    /// What was in the form's text box.
    pub pasted: String,
}

impl Uploads {
    /// Returns the number by which to [`find`](Self::find) it.
    pub fn keep(&self, upload: Upload) -> String {
        let mut kept = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let number = kept.front().map_or(1, |(latest, _)| latest + 1);
        kept.push_front((number, upload));
        kept.truncate(MAX_KEPT);
        number.to_string()
    }

    pub fn find(&self, number: &str) -> Option<Upload> {
        let number: u64 = number.parse().ok()?;
        let kept = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let (_, upload) = kept.iter().find(|(kept, _)| *kept == number)?;
        Some(upload.clone())
    }
}
