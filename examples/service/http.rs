//! The routes. A handler can reach the bank only through its caller's proxy.

use std::sync::Arc;

use axum::extract::{FromRequestParts, Path};
use axum::http::StatusCode;
use axum::http::request::Parts;
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post};
use axum::{Json, Router};
use sis::policy::Policy;

use crate::bank::{Bank, BankError, BankProxy};

pub fn routes(bank: Arc<dyn Bank>, policy: Policy) -> Router {
    Router::new()
        .route("/accounts/{owner}", get(balance))
        .route("/accounts/{owner}/deposits", post(deposit))
        .route("/total", get(total))
        .with_state(App { bank, policy })
}

#[derive(Clone)]
struct App {
    bank: Arc<dyn Bank>,
    policy: Policy,
}

/// The bank, as the caller of this request may use it.
struct CallersBank(Box<dyn Bank>);

impl FromRequestParts<App> for CallersBank {
    type Rejection = StatusCode;

    async fn from_request_parts(request: &mut Parts, app: &App) -> Result<Self, StatusCode> {
        let user = authenticate(request).ok_or(StatusCode::UNAUTHORIZED)?;
        Ok(Self(Box::new(BankProxy::over(
            Arc::clone(&app.bank),
            app.policy.session(user),
        ))))
    }
}

/// REAL AUTHENTICATION GOES HERE. This believes whatever the `X-User` header says; verify a
/// session cookie or a signed token instead.
fn authenticate(request: &Parts) -> Option<&str> {
    request.headers.get("x-user")?.to_str().ok()
}

async fn balance(bank: CallersBank, Path(owner): Path<String>) -> Result<Json<u64>, BankError> {
    bank.0.balance(&owner).await.map(Json)
}

async fn deposit(
    bank: CallersBank,
    Path(owner): Path<String>,
    Json(cents): Json<u64>,
) -> Result<Json<u64>, BankError> {
    bank.0.deposit(&owner, cents).await.map(Json)
}

async fn total(bank: CallersBank) -> Result<Json<u128>, BankError> {
    bank.0.total().await.map(Json)
}

impl IntoResponse for BankError {
    fn into_response(self) -> Response {
        match self {
            // Which rule refused is for the audit trail, not for the caller.
            Self::Denied(_) => (StatusCode::FORBIDDEN, "forbidden").into_response(),
            Self::Overflow => (StatusCode::CONFLICT, self.to_string()).into_response(),
        }
    }
}
