use std::collections::BTreeSet;

use sis::Permission::{ReadOnly, Update};
use sis::studentinfo::{
    Account, AccountError, AccountFactory, Accountable, AccountableProxy, BankAccountType, Decimal,
};
use sis_tests::events;

use crate::{amount, linked_account, state};

type Change = fn(&mut dyn Accountable) -> Result<(), AccountError>;
type Look = fn(&dyn Accountable) -> Option<Decimal>;

const CHANGES: [(&str, Change); 5] = [
    ("credit", |account| account.credit(Decimal::TEN)),
    ("set_bank_aba", |account| account.set_bank_aba("111000025")),
    ("set_bank_account_number", |account| {
        account.set_bank_account_number("5550001234")
    }),
    ("set_bank_account_type", |account| {
        account.set_bank_account_type(BankAccountType::Savings)
    }),
    ("transfer_from_bank", |account| {
        account.transfer_from_bank(Decimal::TEN)
    }),
];

const LOOKS: [(&str, Look, &str); 2] = [
    ("balance", |account| Some(account.balance()), "3.00"),
    (
        "transaction_average",
        |account| account.transaction_average(),
        "1.50",
    ),
];

#[test]
fn the_matrix_misses_no_method() {
    let changes = CHANGES.map(|(name, _)| (name, Some("update")));
    let looks = LOOKS.map(|(name, ..)| (name, None));
    let tested: BTreeSet<_> = changes.into_iter().chain(looks).collect();
    let methods = AccountableProxy::INTERFACE.methods();
    assert_eq!(
        tested,
        methods
            .map(|method| (method.name(), method.permission()))
            .collect()
    );
}

#[test]
fn an_updater_changes_the_account_as_a_direct_call_does() {
    for (name, change) in CHANGES {
        let ((mut direct, _), (mut proxied, _)) = (linked_account(), linked_account());
        let before = state(&proxied);
        change(&mut direct).unwrap();
        change(&mut AccountableProxy::over(&mut proxied, Update)).unwrap();
        assert_ne!(state(&proxied), before, "{name}");
        assert_eq!(state(&proxied), state(&direct), "{name}");
    }
}

#[test]
fn a_read_only_user_changes_nothing() {
    for (name, change) in CHANGES {
        let (mut account, bank) = linked_account();
        let before = state(&account);
        let error = change(&mut AccountableProxy::over(&mut account, ReadOnly)).unwrap_err();
        assert!(matches!(&error, AccountError::Denied(refusal) if refusal.method().name() == name));
        assert_eq!(
            error.to_string(),
            format!("permission denied: Accountable::{name} needs `update`")
        );
        assert_eq!(state(&account), before, "{name}");
        assert!(bank.debits().is_empty(), "{name}");
    }
}

#[test]
fn both_may_look() {
    let mut account = Account::new();
    account.credit(Decimal::ONE).unwrap();
    account.credit(Decimal::TWO).unwrap();
    for permission in [Update, ReadOnly] {
        for (name, look, expected) in LOOKS {
            let proxy = AccountableProxy::over(&mut account, permission);
            assert_eq!(look(&proxy), Some(amount(expected)), "{name}");
        }
    }
}

#[test]
fn the_factory_gives_an_updater_the_real_account_and_a_reader_the_proxy() {
    let (mut real, mut proxy) = (
        AccountFactory::create(Update),
        AccountFactory::create(ReadOnly),
    );
    let audited = events::decisions(|| {
        real.credit(Decimal::TEN).unwrap();
        assert!(matches!(
            proxy.credit(Decimal::TEN),
            Err(AccountError::Denied(_))
        ));
    });
    assert_eq!(audited, ["deny credit"]);
    assert_eq!(
        (real.balance(), proxy.balance()),
        (Decimal::TEN, Decimal::ZERO)
    );
}

#[test]
fn the_factory_secures_an_existing_account() {
    let mut account = Account::new();
    AccountFactory::lend(&mut account, Update)
        .credit(Decimal::TEN)
        .unwrap();
    assert!(
        AccountFactory::lend(&mut account, ReadOnly)
            .credit(Decimal::TEN)
            .is_err()
    );
    let mut wrapped = AccountFactory::wrap(account, ReadOnly);
    assert!(wrapped.credit(Decimal::TEN).is_err());
    assert_eq!(wrapped.balance(), Decimal::TEN);
}
