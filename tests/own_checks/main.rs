//! `if`, `by` and `else`: a service's own checks, with its own types. Any warning fails the build.
#![deny(warnings)]
#![allow(
    clippy::unused_self,
    clippy::unused_async,
    clippy::unnecessary_wraps,
    clippy::needless_pass_by_value
)]

mod audit;
mod by;
mod conditions;
mod forms;
mod parts;
mod shapes;
mod table;

use sis::PermissionError;
use sis_tests::events;

struct User {
    name: &'static str,
    frozen: bool,
}

const ANN: User = User {
    name: "ann",
    frozen: false,
};
const BOB: User = User {
    name: "bob",
    frozen: false,
};
const FROZEN: User = User {
    name: "ann",
    frozen: true,
};

/// It does not convert from `PermissionError`.
#[derive(Debug, PartialEq)]
enum Own {
    Frozen,
    NotYours,
    Other(&'static str),
}

#[derive(Debug, PartialEq)]
enum Mixed {
    Own(Own),
    Forbidden(String),
}

impl From<Own> for Mixed {
    fn from(error: Own) -> Self {
        Self::Own(error)
    }
}

impl From<PermissionError> for Mixed {
    fn from(error: PermissionError) -> Self {
        Self::Forbidden(error.to_string())
    }
}

fn may_write(user: &User) -> Result<(), Own> {
    if user.frozen {
        Err(Own::Frozen)
    } else {
        Ok(())
    }
}

/// Ann owns every page, and page 0 does not exist.
async fn page_of(user: &User, id: u32) -> Result<Option<String>, Own> {
    let page = (id > 0).then(|| format!("page {id}"));
    (user.name == "ann").then_some(page).ok_or(Own::NotYours)
}

/// Runs a future that must be `Send`.
fn sent<F: Future + Send>(future: F) -> F::Output {
    pollster::block_on(future)
}

/// The call's one audit event, as `decision|principal|scope|reason`.
fn event<R>(call: impl FnOnce() -> R) -> String {
    let events = events::during(|| drop(call()));
    let [event] = &events[..] else {
        panic!("expected one event: {events:?}");
    };
    ["decision", "principal", "scope", "reason"]
        .map(|name| event.field(name))
        .join("|")
}
