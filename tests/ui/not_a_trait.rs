use sis::{secured};

#[secured(update = [credit])]
struct Purse;

#[secured(update = [credit])]
impl Purse {}

trait Plain {
    #[secured(on_deny = panic)]
    fn credit(&mut self);
}

#[secured]
struct MockWallet;

fn main() {}
