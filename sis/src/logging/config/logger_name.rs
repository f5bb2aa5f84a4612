/// A logger's name in lower case, with dots between its parts and no `_` or `-`.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::logging) struct LoggerName(String);

impl LoggerName {
    pub(in crate::logging) fn new(name: &str) -> Self {
        Self(String::from_utf8_lossy(&normalised(name).collect::<Vec<_>>()).into_owned())
    }

    pub(in crate::logging) fn as_str(&self) -> &str {
        &self.0
    }

    /// Whether this is the logger of `target`, or an ancestor.
    pub(in crate::logging) fn covers(&self, target: &str) -> bool {
        let mut target = normalised(target);
        self.0.is_empty()
            || self.0.bytes().all(|byte| target.next() == Some(byte))
                && target.next().is_none_or(|byte| byte == b'.')
    }
}

fn normalised(name: &str) -> impl Iterator<Item = u8> {
    let mut after_colon = false;
    name.bytes().filter_map(move |byte| {
        let second_colon = std::mem::replace(&mut after_colon, byte == b':');
        match byte {
            b'_' | b'-' => None,
            b':' => (!second_colon).then_some(b'.'),
            _ => Some(byte.to_ascii_lowercase()),
        }
    })
}
