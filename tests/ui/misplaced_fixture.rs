use sis::{fixture};

#[fixture]
struct Bench;

#[fixture(once)]
fn set_up() {}

#[fixture]
const fn at_compile_time() {}

fn main() {}
