use sis::{PermissionError, secured};

type Checked = Result<(), PermissionError>;

#[secured(update = [credit, limited, skips_the_limit], read = [peek])]
trait Wallet {
    fn credit(&self) -> Checked;
    #[secured(require = |_| cents < 5)]
    fn limited(&self, cents: u8) -> Checked;

    fn by_method(&self) -> Checked {
        self.credit()
    }
    fn by_path(&self) -> Checked {
        Self::credit(self)
    }
    fn by_qualified_path(&self) -> Checked {
        <Self as Wallet>::credit(self)
    }
    fn in_a_macro(&self) {
        assert!(self.credit().is_ok());
    }
    fn by_another_name(&self) -> Checked {
        let this = &*self;
        this.credit()
    }
    fn peek(&self) -> Checked {
        self.credit()
    }
    fn skips_the_limit(&self) -> Checked {
        self.limited(9)
    }
}

#[secured(extends = [Wallet])]
trait Purse: Wallet {
    fn inherited(&self) -> Checked {
        self.credit()
    }
}

fn main() {}
