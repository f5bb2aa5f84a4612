use std::error::Error;

use sis::Permission::{ReadOnly, Update};
use sis::security::Grants;
use sis::studentinfo::{
    CourseSession, Enrolled, Enrolment, EnrolmentProxy, NaiveDate, RosterReport, SessionError,
    Student,
};
use sis_tests::events;
use tracing::Level;

fn starting(date: &str) -> CourseSession {
    CourseSession::new("ENGL", "101", 3, date.parse().unwrap()).unwrap()
}

fn session() -> CourseSession {
    starting("2003-01-06")
}

fn student(name: &str) -> Student {
    Student::new(name).unwrap()
}

#[test]
fn a_session_ends_on_the_friday_of_its_sixteenth_week() {
    for start in ["2003-01-04", "2003-01-06", "2003-01-08", "2003-01-10"] {
        assert_eq!(
            starting(start).end_date().to_string(),
            "2003-04-25",
            "{start}"
        );
    }
    let too_late = CourseSession::new("ENGL", "101", 3, NaiveDate::MAX);
    assert!(matches!(too_late, Err(SessionError::StartsTooLate(_))));
}

#[test]
fn enrolling_keeps_order_and_adds_credits() {
    let (mut first, mut second) = (session(), session());
    let (mut zed, mut amy) = (student("Zed"), student("Amy"));
    first.enrol(&mut zed).unwrap();
    first.enrol(&mut amy).unwrap();
    second.enrol(&mut zed).unwrap();
    let ids: Vec<_> = first.roster().unwrap().iter().map(Enrolled::id).collect();
    assert_eq!(ids, [zed.id(), amy.id()]);
    assert_eq!((zed.credits(), amy.credits()), (6, 3));
}

#[test]
fn enrolling_twice_is_an_error_but_a_namesake_is_welcome() {
    let (mut session, mut jane) = (session(), student("Jane Doe"));
    session.enrol(&mut jane).unwrap();
    assert_eq!(
        session.enrol(&mut jane).unwrap_err().to_string(),
        "Jane Doe is already enrolled"
    );
    session.enrol(&mut student("Jane Doe")).unwrap();
    assert_eq!((jane.credits(), session.number_of_students()), (3, 2));
}

#[test]
fn a_read_only_user_cannot_enrol_and_a_stranger_cannot_see_names() {
    let (mut session, mut jane) = (session(), student("Jane Doe"));
    let refused = EnrolmentProxy::over(&mut session, ReadOnly).enrol(&mut jane);
    assert!(matches!(refused, Err(SessionError::Denied(_))));
    assert_eq!((jane.credits(), session.number_of_students()), (0, 0));
    EnrolmentProxy::over(&mut session, Update)
        .enrol(&mut jane)
        .unwrap();
    assert!(RosterReport::new(&EnrolmentProxy::over(&mut session, ReadOnly)).is_ok());
    assert!(RosterReport::new(&EnrolmentProxy::over(&mut session, Grants::default())).is_err());
}

#[test]
fn the_report_has_one_name_a_line() {
    let mut session = session();
    session.enrol(&mut student("Jane\nDoe")).unwrap();
    session.enrol(&mut student("Blow\x1b")).unwrap();
    let report = RosterReport::new(&session).unwrap().to_string();
    assert_eq!(
        report,
        "Student\n-------\nJane Doe\nBlow\\u{1b}\n# students = 2\n"
    );
}

#[test]
fn a_bad_web_page_is_logged_says_why_and_changes_nothing() {
    let mut session = session();
    session.set_url("https://course.example/cmsc300").unwrap();
    for (url, why) in [
        ("httsp://course.example/cmsc300", "unknown scheme `httsp`"),
        ("course.example", "relative URL without a base"),
    ] {
        let logged = events::during(|| {
            assert_eq!(
                session
                    .set_url(url)
                    .unwrap_err()
                    .source()
                    .unwrap()
                    .to_string(),
                why
            );
        });
        let [record] = logged.as_slice() else {
            panic!("{logged:?}")
        };
        assert_eq!(
            (record.level, record.target.as_str()),
            (Level::WARN, "sis::studentinfo::course_session")
        );
        assert_eq!(
            (record.field("message"), record.field("session")),
            ("web page not set", "ENGL 101")
        );
        assert!(record.field("error").contains("not an http or https URL"));
    }
    assert_eq!(
        session.url().unwrap().as_str(),
        "https://course.example/cmsc300"
    );
}
