use std::any::Any;

use sis::{PermissionError, secured};

async fn drain(tank: &(impl Tank + ?Sized)) -> Result<(), PermissionError> {
    tank.empty()
}

#[secured(update = [empty], open = [spare, spares, lent, by_spare, by_spares, later])]
trait Tank: 'static {
    type Spare: Tank;
    type Spares: Iterator<Item = Self::Spare>;

    fn empty(&self) -> Result<(), PermissionError>;
    fn spare(&self) -> <Self as Tank>::Spare;
    fn spares(&self) -> Self::Spares;

    fn lent(&self) -> &dyn Any
    where
        Self: Sized,
    {
        self
    }

    fn by_spare(&self) -> bool {
        self.spare().empty().is_ok()
    }

    fn by_spares(&self) -> bool {
        self.spares().all(|spare| spare.empty().is_ok())
    }

    async fn later(&self) -> Result<(), PermissionError> {
        drain(self).await?;
        Ok(())
    }
}

fn main() {}
