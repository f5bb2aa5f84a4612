//! Keys and signatures, from the `openssl` command, so that the tests link to no system library.

use std::io::Write;
use std::process::{Command, Stdio};

use tempfile::NamedTempFile;

pub fn is_installed() -> bool {
    Command::new("openssl").arg("version").output().is_ok()
}

/// The standard output of `openssl WORDS`.
pub fn run(words: &str, input: impl AsRef<[u8]>) -> Vec<u8> {
    output_of(
        Command::new("openssl").args(words.split(' ')),
        input.as_ref(),
    )
}

pub fn text(words: &str, input: impl AsRef<[u8]>) -> String {
    String::from_utf8(run(words, input)).unwrap()
}

fn output_of(command: &mut Command, input: &[u8]) -> Vec<u8> {
    command.stdin(Stdio::piped()).stdout(Stdio::piped());
    let mut child = command.stderr(Stdio::piped()).spawn().unwrap();
    child.stdin.take().unwrap().write_all(input).unwrap();
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success(), "{command:?}: {output:?}");
    output.stdout
}

pub struct Key {
    /// In PKCS #8 form.
    pub pem: String,
}

impl Key {
    pub fn on_curve(curve: &str) -> Self {
        let words = format!("genpkey -algorithm EC -pkeyopt ec_paramgen_curve:{curve}");
        Self {
            pem: text(&words, ""),
        }
    }

    pub fn rsa() -> Self {
        let words = "genpkey -algorithm RSA -pkeyopt rsa_keygen_bits:2048";
        Self {
            pem: text(words, ""),
        }
    }

    /// As a certificate holds it.
    pub fn public(&self) -> Vec<u8> {
        run("pkey -pubout -outform DER", &self.pem)
    }

    /// `options` are those of `openssl dgst`.
    pub fn sign(&self, options: &str, message: &[u8]) -> Vec<u8> {
        let mut file = NamedTempFile::new().unwrap();
        file.write_all(self.pem.as_bytes()).unwrap();
        let mut dgst = Command::new("openssl");
        dgst.args(["dgst", "-sign"]).arg(file.path());
        output_of(dgst.args(options.split(' ')), message)
    }
}
