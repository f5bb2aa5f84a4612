//! `~/.pg_service.conf`.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| sis::__fuzzing::service_file(bytes));
