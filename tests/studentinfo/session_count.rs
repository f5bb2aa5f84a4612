//! A program of its own, since the count belongs to the process.

use sis::studentinfo::{CourseSession, NaiveDate};
use sis::testing::UnitTestSupport;

#[sis::fixture]
fn set_up() {
    CourseSession::test_support().reset().unwrap();
}

#[test]
fn only_a_fixture_resets_the_count_of_sessions() {
    for number in ["101", "102"] {
        CourseSession::new("ENGL", number, 3, NaiveDate::default()).unwrap();
    }
    assert!(CourseSession::test_support().reset().is_err());
    assert_eq!(CourseSession::count(), 2);
    set_up();
    assert_eq!(CourseSession::count(), 0);
}
