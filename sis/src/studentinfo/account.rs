use std::fmt;
use std::sync::Arc;

use rust_decimal::Decimal;

use super::bank::BankDetails;
use super::{AccountError, Accountable, Ach, BankAccountType, money};

/// The real account. It knows nothing of security, and its `Debug` masks the bank account number.
pub struct Account {
    balance: Decimal,
    credits: u64,
    bank: BankDetails,
    ach: Option<Arc<dyn Ach>>,
}

impl Account {
    /// An account at 0.00 that cannot transfer from a bank.
    #[must_use]
    pub fn new() -> Self {
        Self {
            balance: money::OPENING_BALANCE,
            credits: 0,
            bank: BankDetails::default(),
            ach: None,
        }
    }

    /// An account at 0.00 whose transfers go through `ach`.
    #[must_use]
    pub fn with_ach(ach: Arc<dyn Ach>) -> Self {
        Self {
            ach: Some(ach),
            ..Self::new()
        }
    }

    fn balance_after(&self, amount: Decimal) -> Result<Decimal, AccountError> {
        if amount < Decimal::ZERO {
            return Err(AccountError::NegativeAmount(amount));
        }
        money::exact_sum(self.balance, amount).ok_or(AccountError::Overflow)
    }

    fn record_credit(&mut self, balance: Decimal) {
        self.balance = balance;
        self.credits += 1;
    }
}

impl Accountable for Account {
    fn credit(&mut self, amount: Decimal) -> Result<(), AccountError> {
        self.record_credit(self.balance_after(amount)?);
        Ok(())
    }

    fn balance(&self) -> Decimal {
        self.balance
    }

    fn transaction_average(&self) -> Option<Decimal> {
        money::mean(self.balance, self.credits)
    }

    fn set_bank_aba(&mut self, aba: &str) -> Result<(), AccountError> {
        self.bank.set_aba(aba)
    }

    fn set_bank_account_number(&mut self, number: &str) -> Result<(), AccountError> {
        self.bank.set_number(number)
    }

    fn set_bank_account_type(&mut self, kind: BankAccountType) -> Result<(), AccountError> {
        self.bank.kind = Some(kind);
        Ok(())
    }

    fn transfer_from_bank(&mut self, amount: Decimal) -> Result<(), AccountError> {
        // Worked out first, so that no money leaves the bank that could not arrive here.
        let balance = self.balance_after(amount)?;
        let ach = self.ach.as_ref().ok_or(AccountError::NoGateway)?;
        let debit = self.bank.debit(amount);
        let debit = debit.map_err(AccountError::MissingBankDetail)?;
        ach.issue_debit(&debit).map_err(AccountError::DebitFailed)?;
        self.record_credit(balance);
        Ok(())
    }
}

impl Default for Account {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Account {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Account")
            .field("balance", &self.balance)
            .field("credits", &self.credits)
            .field("bank", &self.bank)
            .finish_non_exhaustive()
    }
}
