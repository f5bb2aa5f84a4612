//! `~/.pgpass`.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| sis::__fuzzing::password_file(bytes));
