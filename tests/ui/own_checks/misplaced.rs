use std::io::Result;

struct Shop;

#[sis::secured(
    update = [refund, void, close] if is_manager,
    read = [refund] if true,
    read = [stock],
    open = [hours],
)]
impl Shop {
    fn refund(is_manager: bool) -> Result<()> {
        Ok(())
    }

    fn void() -> Result<()> {
        Ok(())
    }

    #[secured(admin if is_manager)]
    fn close(is_manager: bool) -> Result<()> {
        Ok(())
    }

    #[secured(if is_manager)]
    fn stock(is_manager: bool) -> Result<()> {
        Ok(())
    }

    #[secured(if true)]
    fn hours() {}

    #[secured(open if true)]
    fn address() {}

    #[secured(tally if let Some(till) = Some(1) { true })]
    fn count() -> Result<u8> {
        Ok(till.max(1))
    }
}

#[sis::secured(update = [pay] if true)]
trait Till {
    fn pay(&self) -> Result<()>;

    #[secured(read if true)]
    fn total(&self) -> Result<()>;
}

fn main() {}
