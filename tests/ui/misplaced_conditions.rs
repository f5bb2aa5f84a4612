use sis::{PermissionError, secured};

type Checked<T = ()> = Result<T, PermissionError>;

#[secured(update = [credit, drain], read = [a, b, c, d, e, f], open = [open])]
trait Wallet {
    #[secured(require = |_| true)]
    fn open(&self) -> Checked;
    #[secured(ensure = |_, _| true)]
    fn credit(&mut self) -> Checked;
    #[secured(retain = |_, _| true)]
    fn drain(&mut self) -> Checked<Vec<u8>>;
    #[secured(requre = |_| true)]
    fn a(&self) -> Checked;
    #[secured(require = "caller.admin")]
    fn b(&self) -> Checked;
    #[secured(ensure = |value| true)]
    fn c(&self) -> Checked;
    #[secured(require = |_| self.open().is_ok())]
    fn d(&self) -> Checked;
    #[secured(on_deny = panic, on_deny = Ok(()))]
    fn e(&self) -> Checked;
    #[secured(runs_on = target)]
    fn f(&self) -> Checked;
    #[secured(update)]
    type Id;
}

fn main() {}
