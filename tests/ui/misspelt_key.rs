use sis::{PermissionError, secured};

#[secured(updte = [credit], opne = [touch], strcit)]
trait Wallet {
    fn credit(&mut self) -> Result<(), PermissionError>;
    fn touch(&mut self);
}

fn main() {}
