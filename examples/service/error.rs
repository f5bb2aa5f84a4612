//! Which failure gets which status.

use std::borrow::Cow;

use axum::http::{StatusCode, header::WWW_AUTHENTICATE};
use axum::response::{AppendHeaders, IntoResponse, Response};
use sis::policy::admin::{self, ErrorKind};
use sis::{PermissionError, policy::Session, security::Scope};

use crate::roles::MEMBER;

pub type Result<T> = std::result::Result<T, Error>;

/// The text says only what the caller can mend. Which rule refused is for the audit trail, and what
/// failed is for the log.
#[derive(Debug, PartialEq, thiserror::Error)]
#[error("{1}")]
pub struct Error(StatusCode, Cow<'static, str>);

pub const UNAUTHENTICATED: Error = Error::new(StatusCode::UNAUTHORIZED, "sign in first");
pub const NOT_FOUND: Error = Error::new(StatusCode::NOT_FOUND, "not found");
pub const NAME_TAKEN: Error = Error::new(StatusCode::CONFLICT, "that name is taken");
const FORBIDDEN: Error = Error::new(StatusCode::FORBIDDEN, "forbidden");
const LAST_ADMIN: Error = Error::new(StatusCode::CONFLICT, "the last administrator must stay");
const INTERNAL: Error = Error::new(StatusCode::INTERNAL_SERVER_ERROR, "internal error");
const DOWN: Error = Error::new(StatusCode::SERVICE_UNAVAILABLE, TRY_AGAIN);
const TRY_AGAIN: &str = "unavailable; try again later";

impl Error {
    const fn new(status: StatusCode, text: &'static str) -> Self {
        Self(status, Cow::Borrowed(text))
    }

    /// Only a member is told 403. To anyone else an organisation looks like one that does not exist.
    pub fn refused_in(org: &str, session: &Session, refusal: PermissionError) -> Self {
        if refusal.is_unavailable() || session.has_role(&Scope::new([org]), MEMBER) {
            return refusal.into();
        }
        NOT_FOUND
    }

    fn logged(self, cause: &dyn std::error::Error) -> Self {
        tracing::error!(%cause, "{self}");
        self
    }
}

/// The response to a change: 204, or 404 if there was nothing to change.
pub fn found(is_found: bool) -> Result<StatusCode> {
    is_found.then_some(StatusCode::NO_CONTENT).ok_or(NOT_FOUND)
}

impl From<PermissionError> for Error {
    fn from(refusal: PermissionError) -> Self {
        if refusal.is_unavailable() {
            return DOWN.logged(&refusal);
        }
        FORBIDDEN
    }
}

impl From<admin::Error> for Error {
    fn from(error: admin::Error) -> Self {
        match error.kind() {
            ErrorKind::Forbidden => FORBIDDEN,
            ErrorKind::Conflict => LAST_ADMIN,
            ErrorKind::Absent => NOT_FOUND,
            // Unlike the error's `Display`, its message has neither the store's address nor a name
            // from another organisation.
            ErrorKind::Invalid | ErrorKind::Unpublished | ErrorKind::LookAlike => Self(
                StatusCode::UNPROCESSABLE_ENTITY,
                error.message().to_owned().into(),
            ),
            ErrorKind::Store | ErrorKind::Broken | ErrorKind::Unconfirmed => DOWN.logged(&error),
            _ => INTERNAL.logged(&error),
        }
    }
}

impl From<sqlx::Error> for Error {
    fn from(error: sqlx::Error) -> Self {
        match error {
            sqlx::Error::RowNotFound => NOT_FOUND,
            error => DOWN.logged(&error),
        }
    }
}

impl From<tokio::task::JoinError> for Error {
    fn from(error: tokio::task::JoinError) -> Self {
        INTERNAL.logged(&error)
    }
}

impl IntoResponse for Error {
    fn into_response(self) -> Response {
        let challenge = (self == UNAUTHENTICATED).then_some((WWW_AUTHENTICATE, "X-User, Bearer"));
        (self.0, AppendHeaders(challenge), self.1).into_response()
    }
}
