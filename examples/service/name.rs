//! The name of a user, an organisation or an organisation's role.

/// It has one spelling, so that no one passes for `carol` as `Carol`. The policy refuses such a pair
/// within one organisation, but not across two, and it never sees an organisation's name.
#[derive(serde::Deserialize)]
#[serde(try_from = "String")]
pub struct Name(String);

impl TryFrom<String> for Name {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        let is_plain = |byte| matches!(byte, b'a'..=b'z' | b'0'..=b'9' | b'-');
        let is_name = (1..=64).contains(&text.len()) && text.bytes().all(is_plain);
        (is_name.then_some(Self(text))).ok_or("a name is 1 to 64 of a-z, 0-9 and -")
    }
}

impl AsRef<str> for Name {
    fn as_ref(&self) -> &str {
        &self.0
    }
}
