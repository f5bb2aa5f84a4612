//! The fields of a form or a query string.

use axum::http::Uri;

/// Names and values, in order. A name may repeat, and a blank field is the same as a missing one.
#[derive(Clone, Default)]
pub struct Fields(Vec<(String, String)>);

impl Fields {
    pub fn from_query(address: &Uri) -> Self {
        let mut fields = Self::default();
        fields.add_encoded(address.query().unwrap_or_default().as_bytes());
        fields
    }

    pub fn add_encoded(&mut self, encoded: &[u8]) {
        form_urlencoded::parse(encoded).for_each(|(name, value)| self.add(&name, &value));
    }

    pub fn add(&mut self, name: &str, value: &str) {
        if !value.is_empty() {
            self.0.push((name.to_owned(), value.to_owned()));
        }
    }

    pub fn remove(&mut self, name: &str) {
        self.0.retain(|(key, _)| key != name);
    }

    pub fn pairs(&self) -> Vec<(&str, &str)> {
        (self.0.iter().map(|(name, value)| (&**name, &**value))).collect()
    }

    pub fn all(&self, name: &str) -> Vec<&str> {
        let named = self.0.iter().filter(|(key, _)| key == name);
        named.map(|(_, value)| value.as_str()).collect()
    }

    pub fn get(&self, name: &str) -> &str {
        self.all(name).first().unwrap_or(&"")
    }

    pub fn has(&self, name: &str) -> bool {
        !self.get(name).is_empty()
    }
}
