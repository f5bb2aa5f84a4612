use sis::{PermissionError, secured};

#[secured(update = [reset_all])]
trait Wallet {
    fn reset_all() -> Result<(), PermissionError>;
}

fn main() {}
