pub struct Visitor {
    pub id: u8,
}

#[sis::secured(update = [lock] if let Visitor { id } = visitor)]
mod safe {
    use super::Visitor;

    pub fn lock(visitor: Visitor) -> std::io::Result<u8> {
        Ok(id)
    }
}

fn main() {}
