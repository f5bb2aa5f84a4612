use sis::{secured};

struct Take<S>(S);

#[secured(open = [take])]
trait Stream: Sized {
    const EMPTY: Self;
    fn take(self) -> Take<Self>;
    fn merge_all(&self, others: &[Self]);
    fn visit<F: Fn(&Self)>(&self, visitor: F);
}

fn main() {}
