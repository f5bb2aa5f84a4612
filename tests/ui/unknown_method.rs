use sis::{PermissionError, secured};

#[secured(update = [credt])]
trait Wallet {
    fn credit(&mut self) -> Result<(), PermissionError>;
}

fn main() {}
