//! A user's or an organisation's name.

/// It has one spelling. Were `Carol` a name, inviting her anywhere would make the policy refuse
/// `carol` everywhere as a look-alike.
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
