use sis::{PermissionError, secured};

#[secured(strict, update = [credit])]
trait Wallet {
    fn credit(&self) -> Result<(), PermissionError>;
    fn balance(&self) -> u64;
}

fn main() {}
