use std::io;

fn may_publish() -> io::Result<Option<bool>> {
    Ok(Some(false))
}

fn may_write() -> io::Result<()> {
    Ok(())
}

struct Blog;

#[sis::secured(
    a = [nested] if let Ok(Some(_)) = may_publish(),
    b = [lone] if let Some(_flag) = may_publish()?,
    f = [over_a_result] if let Some(_) = Some(may_write()),
    g = [row] if let Some((_,)) = Some((false,)),
    c = [useless_else] if may_write() else io::Error::other("hidden"),
    d = [one, two, three] if may_wrte(),
    e = [four, five, six] if may_write().ok(),
)]
impl Blog {
    fn nested() -> io::Result<()> { Ok(()) }
    fn over_a_result() -> io::Result<()> { Ok(()) }
    fn row() -> io::Result<()> { Ok(()) }
    fn lone() -> io::Result<()> { Ok(()) }
    fn useless_else() -> io::Result<()> { Ok(()) }
    fn one() -> io::Result<()> { Ok(()) }
    fn two() -> io::Result<()> { Ok(()) }
    fn three() -> io::Result<()> { Ok(()) }
    fn four() -> io::Result<()> { Ok(()) }
    fn five() -> io::Result<()> { Ok(()) }
    fn six() -> io::Result<()> { Ok(()) }
}

fn main() {}
