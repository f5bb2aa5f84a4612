//! Lone handlers under `#[routes]` beside Rocket and utoipa, each sent requests in process.
#![cfg(test)]
#![allow(clippy::unused_async, clippy::needless_pass_by_value)]

mod with_rocket;
mod with_utoipa;
