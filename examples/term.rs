//! A term: enrol two students, refuse a read-only user, bill an account, print the roster.

use std::error::Error;

use sis::Permission;
use sis::studentinfo::{
    AccountFactory, CourseSession, Decimal, Enrolment, EnrolmentProxy, RosterReport, Student,
};

fn main() -> Result<(), Box<dyn Error>> {
    let mut session = CourseSession::new("ENGL", "101", 3, "2003-01-06".parse()?)?;
    let (start, end) = (session.start_date(), session.end_date());
    println!(
        "{} {} runs from {start} to {end}",
        session.department(),
        session.number()
    );

    let mut jane = Student::new("Jane Doe")?;
    let mut registrar = EnrolmentProxy::over(&mut session, Permission::Update);
    registrar.enrol(&mut jane)?;
    registrar.enrol(&mut Student::new("Raymond Douglas Davies")?)?;

    let mut visitor = EnrolmentProxy::over(&mut session, Permission::ReadOnly);
    if let Err(refusal) = visitor.enrol(&mut Student::new("Joe Blow")?) {
        println!("a visitor enrols Joe Blow: {refusal}");
    }

    let tuition = Decimal::new(25_000, 2) * Decimal::from(jane.credits());
    let mut account = AccountFactory::create(Permission::Update);
    account.credit(tuition)?;
    println!(
        "{} pays {} for {} credits\n",
        jane.name(),
        account.balance(),
        jane.credits()
    );

    print!("{}", RosterReport::new(&visitor)?);
    Ok(())
}
