use std::error::Error;
use std::sync::Arc;

use sis::studentinfo::{Account, AccountError, Accountable, AchError, BankDetail, Decimal};

use crate::{ABA, Bank, NUMBER, amount, linked_account, state};

#[test]
fn a_transfer_debits_once_and_credits() {
    let (mut account, bank) = linked_account();
    account.transfer_from_bank(amount("50.00")).unwrap();
    assert_eq!(bank.debits(), ["102000012 194431518811 Checking 50.00"]);
    assert_eq!(account.balance(), amount("50"));
    assert_eq!(account.transaction_average(), Some(amount("50")));
}

#[test]
fn a_declined_debit_credits_nothing_and_keeps_its_cause() {
    let (mut account, bank) = linked_account();
    let before = state(&account);
    let error = account.transfer_from_bank(amount("1000")).unwrap_err();
    assert!(matches!(
        error,
        AccountError::DebitFailed(AchError::Declined(_))
    ));
    assert!(
        error
            .source()
            .unwrap()
            .to_string()
            .ends_with("insufficient funds")
    );
    assert_eq!(bank.debits().len(), 1);
    assert_eq!(state(&account), before);
}

#[test]
fn a_transfer_needs_a_gateway() {
    let outcome = Account::new().transfer_from_bank(Decimal::ONE);
    assert!(matches!(outcome, Err(AccountError::NoGateway)));
}

#[test]
fn a_transfer_names_the_missing_detail() {
    fn missing(account: &mut Account) -> BankDetail {
        match account.transfer_from_bank(Decimal::ONE) {
            Err(AccountError::MissingBankDetail(detail)) => detail,
            other => panic!("{other:?}"),
        }
    }
    let bank = Arc::new(Bank::default());
    let mut account = Account::with_ach(bank.clone());
    assert_eq!(missing(&mut account), BankDetail::Aba);
    account.set_bank_aba(ABA).unwrap();
    assert_eq!(missing(&mut account), BankDetail::AccountNumber);
    account.set_bank_account_number(NUMBER).unwrap();
    assert_eq!(missing(&mut account), BankDetail::AccountType);
    assert!(bank.debits().is_empty());
}

#[test]
fn a_debit_that_could_not_be_credited_is_never_issued() {
    let (mut account, bank) = linked_account();
    account.credit(Decimal::MAX).unwrap();
    assert!(matches!(
        account.transfer_from_bank(Decimal::ONE),
        Err(AccountError::Overflow)
    ));
    let negative = account.transfer_from_bank(Decimal::NEGATIVE_ONE);
    assert!(matches!(negative, Err(AccountError::NegativeAmount(_))));
    assert!(bank.debits().is_empty());
}
