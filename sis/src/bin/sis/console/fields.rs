//! The fields of a form or a query string.

use axum::http::Uri;

/// The names and values of a form or of an address's query, in order. A name may repeat.
#[derive(Clone, Default)]
pub struct Fields(Vec<(String, String)>);

impl Fields {
    pub fn from_query(address: &Uri) -> Self {
        Self::default().with_encoded(address.query().unwrap_or_default().as_bytes())
    }

    pub fn with_encoded(mut self, encoded: &[u8]) -> Self {
        self.0.extend(form_urlencoded::parse(encoded).into_owned());
        self
    }

    pub fn with(mut self, name: &str, value: impl Into<String>) -> Self {
        self.0.push((name.to_owned(), value.into()));
        self
    }

    /// The fields that are not blank.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &str)> {
        let filled = self.0.iter().filter(|(_, value)| !value.is_empty());
        filled.map(|(name, value)| (name.as_str(), value.as_str()))
    }

    pub fn all<'f>(&'f self, name: &'f str) -> impl Iterator<Item = &'f str> {
        self.iter()
            .filter_map(move |(key, value)| (key == name).then_some(value))
    }

    /// A missing field is a blank one.
    pub fn get(&self, name: &str) -> &str {
        let found = self.iter().find(|(key, _)| *key == name);
        found.map_or("", |(_, value)| value)
    }

    pub fn has(&self, name: &str) -> bool {
        !self.get(name).is_empty()
    }

    pub fn without(&self, names: &[&str]) -> Self {
        let kept = self
            .0
            .iter()
            .filter(|(name, _)| !names.contains(&name.as_str()));
        Self(kept.cloned().collect())
    }

    /// The URL of `path`, with these fields as its query.
    pub fn to_url(&self, path: &str) -> String {
        let mut query = form_urlencoded::Serializer::new(String::new());
        match query.extend_pairs(self.iter()).finish() {
            query if query.is_empty() => path.to_owned(),
            query => format!("{path}?{query}"),
        }
    }
}

impl<const N: usize> From<[(&str, &str); N]> for Fields {
    fn from(pairs: [(&str, &str); N]) -> Self {
        Self(
            pairs
                .map(|(name, value)| (name.to_owned(), value.to_owned()))
                .into(),
        )
    }
}
