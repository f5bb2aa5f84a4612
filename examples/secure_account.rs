//! One real account, used by an updater and refused to a read-only user.

use sis::Permission;
use sis::studentinfo::{Account, AccountError, Accountable, AccountableProxy, Decimal};

fn main() -> Result<(), AccountError> {
    let mut account = Account::new();

    let mut updater = AccountableProxy::over(&mut account, Permission::Update);
    for cents in [10, 1100, 299] {
        let amount = Decimal::new(cents, 2);
        updater.credit(amount)?;
        println!("updater credits {amount}: balance {}", updater.balance());
    }

    let mut reader = AccountableProxy::over(&mut account, Permission::ReadOnly);
    println!("read-only user sees the balance: {}", reader.balance());
    match reader.credit(Decimal::ONE_HUNDRED) {
        Err(AccountError::Denied(refusal)) => println!("read-only user credits 100: {refusal}"),
        other => unreachable!("a read-only credit gave {other:?}"),
    }

    let average = account.transaction_average().unwrap_or_default();
    println!(
        "the real account: balance {}, average {average}",
        account.balance()
    );
    Ok(())
}
