use sis::{PermissionError, secured};

struct Cheque(String);

#[secured(update = [cash], read = [check])]
trait Wallet {
    #[secured(require = |_| { drop(cheque); true })]
    fn cash(&mut self, cheque: Cheque) -> Result<(), PermissionError>;
    #[secured(ensure = |_, payee| *payee == cheque.0)]
    fn check(&self, cheque: Cheque) -> Result<String, PermissionError>;
}

fn main() {}
