use sis::{Permission, PermissionError, secured};

#[secured(update = [credt, count], open = [balance, balance])]
trait Wallet {
    fn credit(&mut self) -> Result<(), PermissionError>;
    fn count(&self) -> u8;
    fn close(&mut self);
    fn balance(&self) -> u64;
}

fn nothing_cascades(purse: impl Wallet) -> impl Wallet {
    let mut wallet = WalletProxy::new(purse, Permission::Update);
    let _ = (wallet.credit(), wallet.count(), wallet.close(), WalletProxy::INTERFACE);
    wallet
}

fn main() {}
