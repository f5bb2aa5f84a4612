use sis::{Permission, secured};

macro_rules! methods {
    () => {
        fn credit(&mut self) {}
    };
}

#[secured]
trait Wallet {
    methods!();
}

impl Wallet for () {}

fn the_proxy_still_works() {
    WalletProxy::new((), Permission::Update).credit();
}

fn main() {}
