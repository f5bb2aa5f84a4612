//! The service. Its rules are on the trait; the implementation knows nothing of them.

use std::collections::HashMap;

use async_trait::async_trait;
use sis::policy::Session;
use sis::{PermissionError, secured};
use tokio::sync::Mutex;

#[derive(Debug, thiserror::Error)]
pub enum BankError {
    #[error(transparent)]
    Denied(#[from] PermissionError),
    #[error("the balance would overflow")]
    Overflow,
}

// `strict`, because every method takes `&self`: one that is added later must be listed too.
#[secured(strict, guard = Session, read = [balance], update = [deposit], audit = [total])]
#[async_trait]
pub trait Bank: Send + Sync {
    #[secured(require = |caller| caller.user() == owner)]
    async fn balance(&self, owner: &str) -> Result<u64, BankError>;

    #[secured(require = |caller| caller.user() == owner)]
    async fn deposit(&self, owner: &str, cents: u64) -> Result<u64, BankError>;

    async fn total(&self) -> Result<u128, BankError>;
}

#[derive(Default)]
pub struct MemoryBank(Mutex<HashMap<String, u64>>);

#[async_trait]
impl Bank for MemoryBank {
    async fn balance(&self, owner: &str) -> Result<u64, BankError> {
        Ok(self.0.lock().await.get(owner).copied().unwrap_or(0))
    }

    async fn deposit(&self, owner: &str, cents: u64) -> Result<u64, BankError> {
        let mut balances = self.0.lock().await;
        let balance = balances.entry(owner.to_owned()).or_default();
        *balance = balance.checked_add(cents).ok_or(BankError::Overflow)?;
        Ok(*balance)
    }

    async fn total(&self) -> Result<u128, BankError> {
        Ok(self
            .0
            .lock()
            .await
            .values()
            .map(|cents| u128::from(*cents))
            .sum())
    }
}
