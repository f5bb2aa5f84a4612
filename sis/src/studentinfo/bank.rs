//! The student's bank, and the gateway to it.

use std::error::Error;
use std::fmt;

use rust_decimal::Decimal;

use super::AccountError;
use crate::text::Escaped;

/// The length of the longest IBAN.
pub(super) const LONGEST_ACCOUNT_NUMBER: usize = 34;

/// The kind of an account at a bank.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum BankAccountType {
    /// A checking account.
    Checking,
    /// A savings account.
    Savings,
}

/// One of the things that a transfer needs to know.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum BankDetail {
    /// The routing number.
    Aba,
    /// The account number.
    AccountNumber,
    /// Checking or savings.
    AccountType,
}

impl fmt::Display for BankDetail {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Aba => "routing number",
            Self::AccountNumber => "bank account number",
            Self::AccountType => "bank account type",
        })
    }
}

/// The application's way into the Automated Clearing House network.
pub trait Ach: Send + Sync {
    /// Takes the money from the bank account.
    ///
    /// # Errors
    ///
    /// If no money was taken.
    fn issue_debit(&self, debit: &Debit<'_>) -> Result<(), AchError>;
}

/// Why a gateway made no debit.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum AchError {
    /// The bank said no, for this reason.
    #[error("the bank declined the debit: {}", Escaped(.0))]
    Declined(String),
    /// The bank could not be asked.
    #[error("the ACH gateway failed")]
    Gateway(#[source] Box<dyn Error + Send + Sync>),
}

/// A request to take money from a bank account. `Debug` masks the account number.
#[derive(Debug)]
pub struct Debit<'a> {
    aba: &'a str,
    account_number: &'a AccountNumber,
    account_type: BankAccountType,
    amount: Decimal,
}

impl Debit<'_> {
    /// The bank's routing number.
    #[must_use]
    pub fn aba(&self) -> &str {
        self.aba
    }

    /// The number of the account at the bank.
    #[must_use]
    pub fn account_number(&self) -> &str {
        &self.account_number.0
    }

    /// The kind of the account at the bank.
    #[must_use]
    pub fn account_type(&self) -> BankAccountType {
        self.account_type
    }

    /// How much to take.
    #[must_use]
    pub fn amount(&self) -> Decimal {
        self.amount
    }
}

#[derive(Debug, Default)]
pub(super) struct BankDetails {
    aba: Option<Box<str>>,
    number: Option<AccountNumber>,
    pub(super) kind: Option<BankAccountType>,
}

impl BankDetails {
    pub(super) fn set_aba(&mut self, aba: &str) -> Result<(), AccountError> {
        if aba.len() != 9 || !aba.bytes().all(|byte| byte.is_ascii_digit()) {
            return Err(AccountError::InvalidAba);
        }
        self.aba = Some(aba.into());
        Ok(())
    }

    pub(super) fn set_number(&mut self, number: &str) -> Result<(), AccountError> {
        let too_long = number.chars().nth(LONGEST_ACCOUNT_NUMBER).is_some();
        if too_long || number.trim().is_empty() || number.contains(char::is_control) {
            return Err(AccountError::InvalidAccountNumber);
        }
        self.number = Some(AccountNumber(number.into()));
        Ok(())
    }

    pub(super) fn debit(&self, amount: Decimal) -> Result<Debit<'_>, BankDetail> {
        Ok(Debit {
            aba: self.aba.as_deref().ok_or(BankDetail::Aba)?,
            account_number: self.number.as_ref().ok_or(BankDetail::AccountNumber)?,
            account_type: self.kind.ok_or(BankDetail::AccountType)?,
            amount,
        })
    }
}

struct AccountNumber(Box<str>);

impl fmt::Debug for AccountNumber {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const SHOWN: usize = 4;
        let length = self.0.chars().count();
        // The last four characters of a short number would be most of it.
        let shown = if length > 2 * SHOWN { SHOWN } else { 0 };
        let tail: String = self.0.chars().skip(length - shown).collect();
        write!(f, "****{}", Escaped(&tail))
    }
}
