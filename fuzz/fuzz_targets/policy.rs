//! The policy reader. What it accepts must be TOML to another parser too, and must answer checks.
//! What it refuses must get an error that is safe to print.
#![no_main]

use sis::policy::Policy;
use sis::policy::admin::Document;
use sis::{Guard, PermissionError, secured};

#[secured(update = [post, void], read = [total])]
#[allow(dead_code)]
trait Ledger {
    fn post(&self) -> Result<(), PermissionError>;
    fn void(&self) -> Result<(), PermissionError>;
    fn total(&self) -> Result<(), PermissionError>;
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let _ = Document::read("policy.toml", bytes);
    let text = String::from_utf8_lossy(bytes);
    match Policy::from_toml(&text, &[LedgerProxy::INTERFACE]) {
        Ok(policy) => {
            // We also read a file with a byte-order mark, a DOS end mark or any line ends.
            let plain = text
                .trim_start_matches('\u{feff}')
                .trim_end_matches('\u{1a}');
            let plain = plain.replace("\r\n", "\n").replace('\r', "\n");
            plain.parse::<toml_edit::DocumentMut>().expect("valid TOML");
            let session = policy.session("alice");
            for method in LedgerProxy::INTERFACE.methods() {
                let explanation = policy.explain("alice", method);
                assert_eq!(session.check(method).is_ok(), explanation.is_allowed());
            }
        }
        Err(error) => {
            assert!(!error.to_string().contains(char::is_control), "{error}");
            let lines = text.split(['\n', '\r']).count();
            assert!(error.line().is_none_or(|line| (1..=lines).contains(&line)));
        }
    }
});
