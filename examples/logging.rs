//! Logging set up from a file. Try the sample, then look in `logs/`:
//!
//! ```text
//! SIS_LOGGING_CONFIG=examples/logging.properties cargo run --example logging --features logging
//! ```

use std::error::Error;

use sis::Permission;
use sis::studentinfo::{AccountFactory, Decimal, Grade, Student};

fn main() -> Result<(), Box<dyn Error>> {
    sis::logging::init()?;

    // A WARNING from `sis::audit`.
    let refused = AccountFactory::create(Permission::ReadOnly).credit(Decimal::TEN);
    println!("the credit was refused: {}", refused.is_err());

    // An INFO record from `sis::studentinfo::student`.
    println!(
        "four names are too many: {}",
        Student::new("a b c d").is_err()
    );

    // Two FINE records from the same.
    let mut student = Student::new("Jane Doe")?;
    student.add_grade(Grade::A);
    println!("GPA: {:.1}", student.gpa());
    Ok(())
}
