//! What the item says, in the terms that the later stages need. Nothing here reports an error.

mod attrs;
mod block;
mod function;
mod method;
mod output;
mod receiver;
mod rewritten;
mod secured_trait;
mod self_use;

pub use attrs::{Attrs, without_secured};
pub use block::{Block, BlockItem, can_hold_interface};
pub use function::{Function, Param};
pub use method::Method;
pub use output::{Delivery, Output, Threads};
pub use receiver::Receiver;
pub use secured_trait::{Secured, attributes_of, attrs_of};
pub use self_use::Carrier;
