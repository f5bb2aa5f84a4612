use sis::{secured};

#[secured(update = [credit, close, label])]
trait Wallet {
    fn credit(&mut self) -> u64;
    fn close(&mut self);
    #[secured(on_deny = "hidden")]
    fn label(&self) -> impl std::fmt::Display;
}

fn main() {}
