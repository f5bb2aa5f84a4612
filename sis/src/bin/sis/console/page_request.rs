//! A page's input and its error type.

use std::sync::Arc;

use axum::body::Bytes;
use axum::response::Response;
use sis::policy::admin::{self, Editor, ErrorKind};
use sis::security::Scope;

use super::Console;
use super::fields::Fields;
use super::html::text::at_line;

/// One request that has passed the gate.
pub struct PageRequest {
    pub console: Arc<Console>,
    /// As a link to this page has it.
    pub path: String,
    /// The fields of the URL's query, then those of the submitted form.
    pub fields: Fields,
    /// The name and the contents of a file that was sent.
    pub file: Option<(String, Bytes)>,
}

/// An error becomes a page that explains it.
pub type PageResult = Result<Response, PageError>;

/// Why an edit cannot be made, or a page cannot be shown.
pub struct PageError {
    pub kind: ErrorKind,
    pub message: String,
}

impl PageRequest {
    pub fn new(console: &Arc<Console>, path: &str, fields: Fields) -> Self {
        Self {
            console: Arc::clone(console),
            path: path.to_owned(),
            fields,
            file: None,
        }
    }

    pub fn editor(&self) -> &Editor {
        &self.console.editor
    }

    /// The scope in a field. A blank field means the root.
    pub fn scope(&self, field: &str) -> Result<Scope, PageError> {
        match self.fields.get(field) {
            "" => Ok(Scope::ROOT),
            path => (path.parse())
                .map_err(|error| PageError::invalid(format!("`{path}` is not a scope: {error}"))),
        }
    }
}

impl PageError {
    fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        let message = message.into();
        Self { kind, message }
    }

    pub fn invalid(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Invalid, message)
    }

    pub fn absent(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Absent, message)
    }
}

impl From<admin::Error> for PageError {
    fn from(error: admin::Error) -> Self {
        Self::new(error.kind(), at_line(error.line(), error.message()))
    }
}

/// `None` until a program has published its methods.
pub fn if_published<T>(answer: Result<T, admin::Error>) -> Result<Option<T>, PageError> {
    match answer {
        Err(error) if error.kind() == ErrorKind::Unpublished => Ok(None),
        answer => Ok(Some(answer?)),
    }
}
