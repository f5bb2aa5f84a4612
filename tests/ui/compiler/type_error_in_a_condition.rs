use sis::{PermissionError, secured};

#[secured(guard = sis::Permission, update = [credit], read = [total, label])]
trait Wallet {
    #[secured(require = |caller| cents < caller.limit)]
    fn credit(&mut self, cents: u64) -> Result<(), PermissionError>;
    #[secured(ensure = |_, total| *total + 1)]
    fn total(&self) -> Result<u64, PermissionError>;
    #[secured(retain = |_, _| true)]
    fn label(&self) -> Result<u64, PermissionError>;
}

fn main() {}
