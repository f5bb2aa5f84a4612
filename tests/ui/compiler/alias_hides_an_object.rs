use sis::{PermissionError, secured};

type Child = std::sync::Arc<dyn Folder>;
type Named = std::collections::HashMap<String, (u8, Box<dyn Folder>)>;
type Parent = std::rc::Rc<dyn Folder>;
type Drained = std::vec::IntoIter<Box<dyn Folder>>;
type Blocker = Box<dyn Folder>;
type DIR = Box<dyn Folder>;
const MAX: usize = 2;
struct Page<T, const N: usize>([T; N]);

#[secured(update = [wipe], read = [children], open = [vouched, path, named, parents, drained, in_the_error, in_capitals])]
trait Folder {
    fn wipe(&self) -> Result<(), PermissionError>;
    fn children(&self) -> std::io::Result<Vec<Child>>;
    fn named(&self) -> Named;
    fn parents(&self) -> Page<Parent, MAX>;
    fn drained(&self) -> Drained;
    fn in_the_error(&self) -> Result<u8, Blocker>;
    fn in_capitals(&self) -> Option<DIR>;
    fn path(&self) -> &std::path::Path;
    #[secured(unguarded_result)]
    fn vouched(&self) -> Option<Child>;
}

fn main() {}
