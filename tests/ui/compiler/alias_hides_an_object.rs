use sis::{PermissionError, secured};

type Child = std::sync::Arc<dyn Folder>;
type Named = std::collections::HashMap<String, (u8, Box<dyn Folder>)>;
type Parent = std::rc::Rc<dyn Folder>;
const MAX: usize = 2;
struct Page<T, const N: usize>([T; N]);

#[secured(update = [wipe], read = [children], open = [vouched, path, named, parents])]
trait Folder {
    fn wipe(&self) -> Result<(), PermissionError>;
    fn children(&self) -> std::io::Result<Vec<Child>>;
    fn named(&self) -> Named;
    fn parents(&self) -> Page<Parent, MAX>;
    fn path(&self) -> &std::path::Path;
    #[secured(unguarded_result)]
    fn vouched(&self) -> Option<Child>;
}

fn main() {}
