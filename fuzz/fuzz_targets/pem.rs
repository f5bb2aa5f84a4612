//! Files of certificates, revocation lists and private keys.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| sis::__fuzzing::pem(bytes));
