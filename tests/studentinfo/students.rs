use sis::studentinfo::{Grade, NameError, Student};
use sis_tests::events;
use tracing::Level;

fn jane() -> Student {
    Student::new("Jane Doe").unwrap()
}

#[test]
fn a_name_has_up_to_three_parts() {
    for (name, first, middle, last) in [
        ("Blow", None, None, "Blow"),
        ("Jane Doe", Some("Jane"), None, "Doe"),
        (
            " Raymond \t Douglas\u{a0}Davies\n",
            Some("Raymond"),
            Some("Douglas"),
            "Davies",
        ),
    ] {
        let student = Student::new(name).unwrap();
        assert_eq!(student.name(), name);
        assert_eq!(
            (
                student.first_name(),
                student.middle_name(),
                student.last_name()
            ),
            (first, middle, last)
        );
    }
}

#[test]
fn four_parts_is_an_error_and_an_info_record() {
    let expected = "Student name 'a b c d' contains more than 3 parts";
    let logged =
        events::during(|| assert_eq!(Student::new("a b c d").unwrap_err().to_string(), expected));
    let [record] = logged.as_slice() else {
        panic!("{logged:?}")
    };
    assert_eq!(
        (record.level, record.field("message")),
        (Level::INFO, expected)
    );
    assert_eq!(record.target, "sis::studentinfo::student");
}

#[test]
fn an_empty_or_huge_name_is_an_error() {
    assert_eq!(Student::new(" \t").unwrap_err(), NameError::Empty);
    assert_eq!(
        Student::new("x".repeat(1025)).unwrap_err(),
        NameError::TooLong
    );
}

#[test]
fn twelve_credits_is_full_time() {
    let mut student = jane();
    assert_eq!(student.credits(), 0);
    student.add_credits(11);
    assert!(!student.is_full_time());
    student.add_credits(1);
    assert!(student.is_full_time());
}

#[test]
fn in_state_is_co_in_any_case() {
    let mut student = jane();
    assert!(!student.is_in_state());
    for (state, expected) in [("CO", true), ("MD", false), ("co", true), ("COL", false)] {
        student.set_state(state);
        assert_eq!(student.is_in_state(), expected, "{state}");
    }
}

#[test]
fn the_gpa_follows_the_grades() {
    let mut student = jane();
    assert_eq!(student.gpa().to_string(), "0");
    let averages = [Grade::A, Grade::B, Grade::C, Grade::D, Grade::F].map(|grade| {
        student.add_grade(grade);
        student.gpa().to_string()
    });
    assert_eq!(averages, ["4", "3.5", "3", "2.5", "2"]);
}

#[test]
fn the_gpa_calculation_logs_its_start_and_end() {
    let logged = events::during(|| assert!(jane().gpa() < 1.0));
    let logged: Vec<_> = logged
        .iter()
        .map(|record| (record.level, record.field("message")))
        .collect();
    assert_eq!(
        logged,
        [
            (Level::DEBUG, "begin GPA calculation"),
            (Level::DEBUG, "end GPA calculation")
        ]
    );
}
