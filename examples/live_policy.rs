//! Keeps crediting an account as alice. Revoke her right in a second terminal and watch.
//!
//! It follows `SIS_STORE` or, if that is unset, a copy of the sample policy.

use std::error::Error;
use std::time::Duration;
use std::{env, fs, thread};

use sis::policy::Policy;
use sis::studentinfo::{Account, Accountable, AccountableProxy, Decimal};

const COPY: &str = "live-policy.toml";

fn main() -> Result<(), Box<dyn Error>> {
    let store = env::var_os("SIS_STORE");
    if store.is_none() && !fs::exists(COPY)? {
        fs::write(COPY, include_str!("policy.toml"))?;
    }
    let policy = Policy::open(
        store.as_deref().unwrap_or(COPY.as_ref()),
        &[AccountableProxy::INTERFACE],
    )?;

    println!("In a second terminal, in this folder:");
    if store.is_none() {
        println!("  export SIS_STORE={COPY}");
    } else {
        println!("  cargo run --bin sis --features cli -- import examples/policy.toml");
    }
    println!("  cargo run --bin sis --features cli -- revoke clerk Accountable.update");
    println!("  cargo run --bin sis --features cli -- grant clerk Accountable.update\n");

    let mut account = AccountableProxy::new(Account::new(), policy.session("alice"));
    loop {
        match account.credit(Decimal::ONE) {
            Ok(()) => println!("alice credits 1: balance {}", account.balance()),
            Err(error) => println!("alice credits 1: {error}"),
        }
        thread::sleep(Duration::from_millis(500));
    }
}
