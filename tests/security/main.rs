//! The proxy, the guards, the audit trail, conditions and fixtures.

mod audit;
mod conditions;
mod conditions_async;
mod fixtures;
mod guards;
mod inherited;
mod limits;
mod own_object;
mod proxy;

use sis::{Guard, Method, PermissionError, secured};

#[derive(Debug, PartialEq, thiserror::Error)]
enum WalletError {
    #[error(transparent)]
    Denied(#[from] PermissionError),
    #[error("too little money")]
    Short,
}

#[secured(update = [credit, debit], read = [statement], payroll = [pay_wages], open = [balance])]
trait Wallet {
    fn credit(&mut self, cents: u64) -> Result<(), PermissionError>;
    fn debit(&mut self, cents: u64) -> Result<(), WalletError>;
    fn statement(&self) -> Result<String, PermissionError> {
        Ok("no statement".to_owned())
    }
    fn pay_wages(&mut self) -> Result<(), PermissionError>;
    fn balance(&self) -> u64;
}

#[derive(Clone, Debug, Default)]
struct Purse(u64);

impl Wallet for Purse {
    fn credit(&mut self, cents: u64) -> Result<(), PermissionError> {
        self.0 = self.0.checked_add(cents).expect("the purse burst");
        Ok(())
    }

    fn debit(&mut self, cents: u64) -> Result<(), WalletError> {
        self.0 = self.0.checked_sub(cents).ok_or(WalletError::Short)?;
        Ok(())
    }

    fn statement(&self) -> Result<String, PermissionError> {
        Ok(format!("{} cents", self.0))
    }

    fn pay_wages(&mut self) -> Result<(), PermissionError> {
        self.credit(100)
    }

    fn balance(&self) -> u64 {
        self.0
    }
}

/// A guard with a name and a spending limit.
#[derive(Clone)]
struct Teller {
    name: &'static str,
    limit: u64,
    on_duty: bool,
}

const ANN: Teller = Teller {
    name: "ann",
    limit: 50,
    on_duty: true,
};
const OFF_DUTY: Teller = Teller {
    on_duty: false,
    ..ANN
};

impl Guard for Teller {
    fn check(&self, method: &'static Method) -> Result<(), PermissionError> {
        let refusal = PermissionError::new(method).with_reason("off duty");
        self.on_duty.then_some(()).ok_or(refusal)
    }

    fn principal(&self) -> Option<&str> {
        Some(self.name)
    }
}
