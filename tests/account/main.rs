//! The account, its bank transfers and its proxy.

mod balance;
mod permissions;
mod transfers;

use std::sync::{Arc, Mutex};

use sis::studentinfo::{Account, Accountable, Ach, AchError, BankAccountType, Debit, Decimal};

const ABA: &str = "102000012";
const NUMBER: &str = "194431518811";

fn amount(text: &str) -> Decimal {
    text.parse().unwrap()
}

/// Declines any debit of 1,000 or more.
#[derive(Default)]
struct Bank {
    debits: Mutex<Vec<String>>,
}

impl Bank {
    fn debits(&self) -> Vec<String> {
        self.debits.lock().unwrap().clone()
    }
}

impl Ach for Bank {
    fn issue_debit(&self, debit: &Debit<'_>) -> Result<(), AchError> {
        assert!(!format!("{debit:?}").contains(debit.account_number()));
        let (aba, number, kind) = (debit.aba(), debit.account_number(), debit.account_type());
        let line = format!("{aba} {number} {kind:?} {}", debit.amount());
        self.debits.lock().unwrap().push(line);
        if debit.amount() < Decimal::ONE_THOUSAND {
            Ok(())
        } else {
            Err(AchError::Declined("insufficient funds".to_owned()))
        }
    }
}

fn linked_account() -> (Account, Arc<Bank>) {
    let bank = Arc::new(Bank::default());
    let mut account = Account::with_ach(bank.clone());
    account.set_bank_aba(ABA).unwrap();
    account.set_bank_account_number(NUMBER).unwrap();
    account
        .set_bank_account_type(BankAccountType::Checking)
        .unwrap();
    (account, bank)
}

/// Everything that the account shows of itself.
fn state(account: &Account) -> String {
    format!("{account:?}")
}
