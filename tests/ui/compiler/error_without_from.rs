use sis::{secured};

struct Oops;

#[secured(update = [credit])]
trait Wallet {
    fn credit(&mut self) -> Result<(), Oops>;
}

fn main() {}
