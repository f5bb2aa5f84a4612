//! A server's certificates and their revocation lists, in DER form.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| sis::__fuzzing::certificate_chain(bytes));
