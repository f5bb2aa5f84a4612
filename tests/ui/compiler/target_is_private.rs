use sis::{Permission};

mod bank {
    #[sis::secured]
    pub trait Wallet {}
}

fn reach_in() -> u8 {
    bank::WalletProxy::new(1, Permission::ReadOnly).target
}

fn main() {}
