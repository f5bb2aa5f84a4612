//! A path that parses prints as itself, and any segments survive being printed and parsed.
#![no_main]

use sis::security::Scope;

libfuzzer_sys::fuzz_target!(|text: &str| {
    if let Ok(scope) = text.parse::<Scope>() {
        // Only the case of an escape may change.
        assert_eq!(scope.path(), text.replace("%2f", "%2F"));
    }

    let segments: Vec<_> = text.split(',').collect();
    let scope = Scope::new(&segments);
    assert!(scope.segments().eq(segments.iter().copied()));
    assert!(scope.segments().rev().eq(segments.iter().rev().copied()));
    assert_eq!(scope.path().parse(), Ok(scope.clone()));

    let (last, above) = segments.split_last().expect("`split` gives at least one");
    let parent = Scope::new(above);
    assert!(parent.contains(&scope) && !scope.contains(&parent));
    assert_eq!(parent.join(*last), scope);
});
