use rust_decimal::Decimal;

use super::bank::LONGEST_ACCOUNT_NUMBER;
use super::{AchError, BankAccountType, BankDetail};
use crate::{PermissionError, secured};

/// A student's account. A call that returns an error has changed nothing, and through a proxy any
/// change can also fail with [`AccountError::Denied`].
#[secured(
    crate = crate,
    update = [
        credit,
        set_bank_aba,
        set_bank_account_number,
        set_bank_account_type,
        transfer_from_bank,
    ],
)]
pub trait Accountable {
    /// Adds `amount` to the balance.
    ///
    /// # Errors
    ///
    /// If `amount` is negative, or the balance could not hold the sum exactly.
    fn credit(&mut self, amount: Decimal) -> Result<(), AccountError>;

    /// The sum of the credits, with at least two decimal places.
    fn balance(&self) -> Decimal;

    /// The mean credit, rounded half up at the balance's scale; `None` before the first.
    fn transaction_average(&self) -> Option<Decimal>;

    /// Sets the bank's routing number.
    ///
    /// # Errors
    ///
    /// If it is not nine digits. The check digit is left to the bank.
    fn set_bank_aba(&mut self, aba: &str) -> Result<(), AccountError>;

    /// Sets the number of the account at the bank.
    ///
    /// # Errors
    ///
    /// If it is blank, longer than 34 characters or holds a control character.
    fn set_bank_account_number(&mut self, number: &str) -> Result<(), AccountError>;

    /// Sets the kind of the account at the bank.
    ///
    /// # Errors
    ///
    /// Only if the call is refused.
    fn set_bank_account_type(&mut self, kind: BankAccountType) -> Result<(), AccountError>;

    /// Debits the bank account once and, if that succeeds, credits this one.
    ///
    /// # Errors
    ///
    /// If `amount` could not be credited, there is no gateway or a bank detail is missing, in which
    /// cases no debit is issued; or if the debit fails.
    fn transfer_from_bank(&mut self, amount: Decimal) -> Result<(), AccountError>;
}

/// Why an account was left as it was. No message holds a bank detail.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum AccountError {
    /// The caller may not do this.
    #[error(transparent)]
    Denied(#[from] PermissionError),
    /// The amount is below zero.
    #[error("the amount {0} is negative")]
    NegativeAmount(Decimal),
    /// The sum needs more than the 96 bits of a [`Decimal`].
    #[error("the balance cannot hold this amount exactly")]
    Overflow,
    /// The routing number is not nine digits.
    #[error("a routing number is nine digits")]
    InvalidAba,
    /// The account number is blank, too long or holds a control character.
    #[error("an account number is 1 to {LONGEST_ACCOUNT_NUMBER} printable characters")]
    InvalidAccountNumber,
    /// The account was made without an [`Ach`](super::Ach).
    #[error("the account has no ACH gateway; make it with `Account::with_ach`")]
    NoGateway,
    /// A transfer needs this detail.
    #[error("the {0} is not set")]
    MissingBankDetail(BankDetail),
    /// The gateway did not make the debit.
    #[error("the bank account was not debited")]
    DebitFailed(#[source] AchError),
}
