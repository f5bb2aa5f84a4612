//! `Scope` itself, against a list of strings.

use std::hash::{BuildHasher, RandomState};

use fastrand::Rng;
use sis::security::Scope;

/// Few and awkward pieces, so that scopes often share a start. The last makes a scope allocate.
fn segments(random: &mut Rng) -> Vec<String> {
    let long = "x".repeat(45);
    let pieces = [
        "a", "b", "/", "%", "%2F", "%25", "ÿ", "\0", " ", "..", &long,
    ];
    let segment = |random: &mut Rng| {
        let count = random.usize(..3);
        (0..count)
            .map(|_| pieces[random.usize(..pieces.len())])
            .collect()
    };
    (0..random.usize(..4)).map(|_| segment(random)).collect()
}

#[test]
fn a_path_reads_back_as_the_same_scope() {
    let (mut random, hasher) = (Rng::with_seed(1), RandomState::new());
    for _ in 0..5000 {
        let segments = segments(&mut random);
        let scope = Scope::new(&segments);
        let read: Scope = scope.path().parse().unwrap();
        assert_eq!(read.segments().collect::<Vec<_>>(), segments);
        assert_eq!(hasher.hash_one(&read), hasher.hash_one(&scope));
        assert_eq!(read, scope);
    }
}

#[test]
fn scopes_compare_and_join_as_their_segments_do() {
    let mut random = Rng::with_seed(2);
    for _ in 0..5000 {
        let (left, right) = (segments(&mut random), segments(&mut random));
        let (first, second) = (Scope::new(&left), Scope::new(&right));
        assert_eq!(first.cmp(&second), left.cmp(&right));
        assert_eq!(first.contains(&second), right.starts_with(&left));
        let joined = first.join(&second);
        assert_eq!(joined, Scope::new(left.iter().chain(&right)));
        assert!(first.contains(&joined));
    }
}

#[test]
fn a_name_is_not_inside_one_that_it_starts_with() {
    let acme = Scope::new(["acme"]);
    for other in ["acme2", "acme/web", "Acme", ""] {
        assert!(!acme.contains(&Scope::new([other])), "{other}");
    }
    assert!(!Scope::new([""]).contains(&acme) && Scope::ROOT.contains(&acme));
}

#[test]
fn a_path_escapes_only_what_it_must() {
    assert_eq!(Scope::ROOT.path(), "/");
    assert_eq!(
        Scope::new(["", "a/b", "5%", "é ü"]).path(),
        "%/a%2Fb/5%25/é ü"
    );
    assert_eq!(
        format!("{:?}", Scope::ROOT.join(("a", 1))),
        r#"Scope("a/1")"#
    );
}

#[test]
fn a_path_with_a_mistake_does_not_parse() {
    for path in [
        "", "//", "/a", "a/", "a//b", "%%", "a%", "%2", "%41", "%é", "%2é",
    ] {
        assert!(path.parse::<Scope>().is_err(), "{path}");
    }
}
