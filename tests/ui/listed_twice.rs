use sis::{PermissionError, secured};

#[secured(update = [credit, debit, debit], read = [credit])]
trait Wallet {
    fn credit(&mut self) -> Result<(), PermissionError>;
    fn debit(&mut self) -> Result<(), PermissionError>;
}

fn main() {}
