use sis::{Permission, PermissionError, secured};

#[secured(update = [credit])]
trait Wallet {
    fn credit(&mut self) -> Result<(), PermissionError>;
}

fn through_a_shared_reference(purse: &impl Wallet) -> impl Wallet {
    WalletProxy::over(purse, Permission::Update)
}

fn main() {}
