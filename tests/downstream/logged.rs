//! A program with no subscriber, whose `tracing` has the `log` feature.

struct Printer;

impl log::Log for Printer {
    fn enabled(&self, _: &log::Metadata<'_>) -> bool {
        true
    }

    fn log(&self, record: &log::Record<'_>) {
        println!("{} {}", record.target(), record.args());
    }

    fn flush(&self) {}
}

#[sis::secured(caller = who, update = [save])]
mod files {
    pub fn save(who: sis::Permission) -> Result<(), sis::PermissionError> {
        Ok(())
    }
}

fn main() {
    log::set_logger(&Printer).unwrap();
    log::set_max_level(log::LevelFilter::Warn);
    assert!(files::save(sis::Permission::Update).is_ok());
    assert!(files::save(sis::Permission::ReadOnly).is_err());
    log::set_max_level(log::LevelFilter::Debug);
    assert!(files::save(sis::Permission::Update).is_ok());
}
