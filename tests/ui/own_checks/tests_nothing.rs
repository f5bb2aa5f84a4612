use std::io::Result;

fn is_owner() -> Result<bool> {
    Ok(false)
}

#[sis::secured(
    update = [empty, fill] if let _ = is_owner(),
    update = [lock] if let Ok(_) = is_owner(),
    update = [unlock] if let key = is_owner().ok(),
    update = [paint] if let key = 1 && let key = 2 && key > 0,
    open = [look] if let Some(view) = Some(1),
)]
mod safe {
    use super::*;

    pub fn empty() -> Result<()> {
        Ok(())
    }
    pub fn fill() -> Result<()> {
        Ok(())
    }
    pub fn lock() -> Result<()> {
        Ok(())
    }
    pub fn unlock() -> Result<bool> {
        Ok(key.is_some())
    }
    pub fn paint() -> Result<()> {
        Ok(())
    }
    pub fn look() -> u8 {
        view.min(2)
    }
}

fn main() {}
