//! A student information system: the worked application of [`#[secured]`](crate::secured).
//! Needs the `studentinfo` feature.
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
mod course_session;
mod enrolment;
mod factory;
mod money;
mod roster_report;
mod scorer;
mod student;

pub use account::Account;
pub use accountable::{AccountError, Accountable, AccountableProxy};
pub use bank::{Ach, AchError, BankAccountType, BankDetail, Debit};
pub use course_session::{CourseSession, SessionError, UrlError};
pub use enrolment::{Enrolled, Enrolment, EnrolmentProxy};
pub use factory::AccountFactory;
pub use roster_report::RosterReport;
pub use scorer::{ScoreError, Scorer};
pub use student::{Grade, NameError, Student, StudentId};
#[doc(no_inline)]
pub use {chrono::NaiveDate, rust_decimal::Decimal, url::Url};
