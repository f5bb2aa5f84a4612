use sis::{secured};

#[secured]
unsafe trait Silent {}

#[secured(unsafe_impl)]
trait Safe {}

#[secured(unsafe_impl)]
unsafe trait Vouched {}

#[secured(extends = [Vouched])]
trait Heir: Vouched {}

fn main() {}
