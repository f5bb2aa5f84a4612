use sis::{secured};

#[secured]
trait Wallet: Sized {
    fn by_mut(&mut self);
    fn by_value(self);
    fn longhand(self: &mut Self);
    fn boxed(self: Box<Self>);
    fn pinned(self: std::pin::Pin<&mut Self>);
    fn shared(self: std::sync::Arc<Self>);
    fn argument(&self, other: &mut Self);
}

fn main() {}
