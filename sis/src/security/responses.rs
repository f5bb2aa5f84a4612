//! A refusal as a web framework's response. None gives the method, the permission or the reason,
//! which would tell a stranger how the service is guarded. The audit event has them.

use super::PermissionError;

/// Gives 403, or 503 if it [`is_unavailable`](PermissionError::is_unavailable), with no body.
#[cfg(feature = "axum")]
impl axum_core::response::IntoResponse for PermissionError {
    fn into_response(self) -> axum_core::response::Response {
        let status = if self.is_unavailable() {
            http::StatusCode::SERVICE_UNAVAILABLE
        } else {
            http::StatusCode::FORBIDDEN
        };
        status.into_response()
    }
}

/// Gives 403, or 503 if it [`is_unavailable`](PermissionError::is_unavailable), with no body.
#[cfg(feature = "actix-web")]
impl actix_web::ResponseError for PermissionError {
    fn status_code(&self) -> actix_web::http::StatusCode {
        if self.is_unavailable() {
            actix_web::http::StatusCode::SERVICE_UNAVAILABLE
        } else {
            actix_web::http::StatusCode::FORBIDDEN
        }
    }

    // The provided method would send what `Display` prints.
    fn error_response(&self) -> actix_web::HttpResponse {
        actix_web::HttpResponse::new(self.status_code())
    }
}

/// Gives `PERMISSION_DENIED`, or `UNAVAILABLE` if it [`is_unavailable`](PermissionError::is_unavailable).
#[cfg(feature = "tonic")]
impl From<PermissionError> for tonic::Status {
    fn from(error: PermissionError) -> Self {
        if error.is_unavailable() {
            Self::unavailable("unavailable")
        } else {
            Self::permission_denied("permission denied")
        }
    }
}
