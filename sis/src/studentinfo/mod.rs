//! A student information system: the worked application of [`#[secured]`](crate::secured).
//!
//! ```
//! use sis::Permission;
//! use sis::studentinfo::{AccountError, AccountFactory, Decimal};
//!
//! let mut account = AccountFactory::create(Permission::ReadOnly);
//! assert!(matches!(account.credit(Decimal::TEN), Err(AccountError::Denied(_))));
//! assert_eq!(account.balance().to_string(), "0.00");
//! ```

mod account;
mod accountable;
mod bank;
mod factory;
mod money;

pub use account::Account;
pub use accountable::{AccountError, Accountable, AccountableProxy};
pub use bank::{Ach, AchError, BankAccountType, BankDetail, Debit};
pub use factory::AccountFactory;
#[doc(no_inline)]
pub use rust_decimal::Decimal;
