use sis::studentinfo::{Account, AccountError, Accountable, Decimal};

use crate::{NUMBER, amount, linked_account, state};

fn credited(amounts: &[&str]) -> Account {
    let mut account = Account::new();
    for text in amounts {
        account.credit(amount(text)).unwrap();
    }
    account
}

fn average(amounts: &[&str]) -> String {
    credited(amounts).transaction_average().unwrap().to_string()
}

#[test]
fn opens_empty() {
    assert_eq!(Account::new().balance().to_string(), "0.00");
    assert_eq!(Account::new().transaction_average(), None);
}

#[test]
fn sums_and_averages_credits() {
    let credits = ["0.10", "11.00", "2.99"];
    assert_eq!(credited(&credits).balance().to_string(), "14.09");
    assert_eq!(average(&credits), "4.70");
}

#[test]
fn the_average_rounds_half_up_at_the_scale_of_the_balance() {
    assert_eq!(average(&["0.02", "0.03"]), "0.03");
    assert_eq!(average(&["1", "2"]), "1.50");
    assert_eq!(average(&["0.001", "0.002"]), "0.002");
    assert_eq!(average(&["0.01", "0", "0"]), "0.00");
}

#[test]
fn a_negative_amount_changes_nothing() {
    let mut account = credited(&["5"]);
    let before = state(&account);
    assert!(matches!(
        account.credit(amount("-0.01")),
        Err(AccountError::NegativeAmount(_))
    ));
    assert_eq!(state(&account), before);
}

#[test]
fn a_sum_that_would_overflow_or_round_changes_nothing() {
    for (first, second) in [
        (Decimal::MAX, Decimal::ONE),
        (amount("0.01"), Decimal::MAX - Decimal::TEN),
    ] {
        let mut account = Account::new();
        account.credit(first).unwrap();
        let before = state(&account);
        assert!(matches!(
            account.credit(second),
            Err(AccountError::Overflow)
        ));
        assert_eq!(state(&account), before);
        assert_eq!(account.transaction_average(), Some(first));
    }
}

#[test]
fn trailing_zeros_do_not_use_up_the_balance() {
    let account = credited(&["1.0000000000000000000000000000", "1000000"]);
    assert_eq!(account.balance().to_string(), "1000001.00");
}

#[test]
fn a_bad_bank_detail_changes_nothing() {
    let (mut account, _) = linked_account();
    let before = state(&account);
    for aba in [
        "",
        "10200001",
        "1020000123",
        "10200001x",
        " 02000012",
        "１２３",
    ] {
        assert!(
            matches!(account.set_bank_aba(aba), Err(AccountError::InvalidAba)),
            "{aba}"
        );
    }
    for number in ["", "  ", "12\n34", &"9".repeat(35)] {
        let outcome = account.set_bank_account_number(number);
        assert!(
            matches!(outcome, Err(AccountError::InvalidAccountNumber)),
            "{number}"
        );
    }
    assert_eq!(state(&account), before);
}

#[test]
fn debug_masks_the_account_number() {
    let (mut account, _) = linked_account();
    assert!(state(&account).contains("****8811"));
    assert!(!state(&account).contains(&NUMBER[..8]));
    account.set_bank_account_number("7é65").unwrap();
    assert!(state(&account).contains("(****)"));
}
