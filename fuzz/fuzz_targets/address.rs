//! The addresses of both databases. They are parsed and never opened.
#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| {
    sis::__fuzzing::postgres_address(text);
    sis::__fuzzing::sqlite_address(text);
});
