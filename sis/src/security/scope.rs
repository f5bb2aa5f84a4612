//! Where a call acts.

use std::cmp::Ordering;
use std::fmt::{self, Display, Write};
use std::hash::{Hash, Hasher};
use std::{mem, str};

use super::scope_part::ScopePart;

/// Ends each segment. UTF-8 never has this byte, so no text can pass for two segments.
const END: u8 = 0xFF;

/// The most bytes, ends included, that a scope holds without allocating.
const INLINE: usize = 94;

/// A path that says where a call acts: a tenant, a project, one document. A role that is held at
/// a scope is held everywhere below it.
///
/// Segments are compared byte for byte. `Scope` is not `Display`, so that it cannot become one
/// segment of another by accident; [`path`](Self::path) gives the text that `parse` reads.
///
/// ```
/// use sis::security::Scope;
///
/// let acme = Scope::new(["acme"]);
/// assert!(acme.contains(&acme.join(7)));
/// assert_eq!("acme/7".parse(), Ok(acme.join(7)));
///
/// let look_alike = Scope::new(["acme/7"]);
/// assert!(!acme.contains(&look_alike));
/// assert_eq!(look_alike.path(), "acme%2F7");
/// ```
#[derive(Clone)]
pub struct Scope(Bytes);

#[derive(Clone)]
enum Bytes {
    Inline { length: u8, bytes: [u8; INLINE] },
    Spilled(Vec<u8>),
}

impl Scope {
    /// The scope that contains every other.
    pub const ROOT: Self = Self(Bytes::Inline {
        length: 0,
        bytes: [0; INLINE],
    });

    /// What follows each segment in a [`key`](Self::key).
    #[cfg(feature = "policy")]
    pub(crate) const END: u8 = END;

    /// A scope with one segment for each item, whatever its text holds.
    #[must_use]
    pub fn new(segments: impl IntoIterator<Item: Display>) -> Self {
        let mut scope = Self::ROOT;
        for segment in segments {
            scope.push_display(&segment);
        }
        scope
    }

    /// The scope below this one. A `Display` value adds exactly one segment, a `Scope` adds its
    /// own, and a tuple adds each of its parts.
    #[must_use]
    #[expect(clippy::needless_pass_by_value, reason = "`join(7)` should work")]
    pub fn join<Kind>(&self, below: impl ScopePart<Kind>) -> Self {
        let mut scope = self.clone();
        below.add_to(&mut scope);
        scope
    }

    /// The segments, outermost first. The root has none.
    #[must_use]
    #[expect(clippy::missing_panics_doc, reason = "no scope can make it panic")]
    pub fn segments(&self) -> impl DoubleEndedIterator<Item = &str> + Clone {
        self.raw_segments()
            .map(|segment| str::from_utf8(segment).expect("a segment is only ever added as text"))
    }

    /// Whether `other` is this scope or lies below it.
    #[inline]
    #[must_use]
    pub fn contains(&self, other: &Self) -> bool {
        other.key().starts_with(self.key())
    }

    /// Each segment followed by `0xFF`, so that the prefixes which end in that byte are the keys
    /// of the scopes above. The root's is empty.
    #[inline]
    pub(crate) fn key(&self) -> &[u8] {
        match &self.0 {
            Bytes::Inline { length, bytes } => &bytes[..usize::from(*length)],
            Bytes::Spilled(bytes) => bytes,
        }
    }

    /// `key` is a scope's, or its start up to an end.
    pub(crate) fn from_key(key: &[u8]) -> Self {
        let mut scope = Self::ROOT;
        scope.extend(key);
        scope
    }

    #[inline]
    pub(crate) fn is_root(&self) -> bool {
        self.key().is_empty()
    }

    #[inline]
    pub(crate) fn push(&mut self, segment: &str) {
        self.extend(segment.as_bytes());
        self.extend(&[END]);
    }

    #[inline]
    pub(crate) fn push_number(&mut self, mut number: u64) {
        let mut text = [END; 21];
        let mut start = text.len() - 1;
        loop {
            start -= 1;
            text[start] = b"0123456789"[usize::try_from(number % 10).unwrap_or_default()];
            number /= 10;
            if number == 0 {
                break self.extend(&text[start..]);
            }
        }
    }

    /// Panics as `to_string` does, since half a name could be another tenant's.
    #[inline]
    pub(super) fn push_display(&mut self, segment: &(impl Display + ?Sized)) {
        let mut written = Segment(self);
        write!(written, "{segment}").expect("a `Display` implementation returned an error");
        mem::forget(written);
        self.extend(&[END]);
    }

    #[inline]
    pub(super) fn push_all(&mut self, below: &Self) {
        self.extend(below.key());
    }

    fn raw_segments(&self) -> impl DoubleEndedIterator<Item = &[u8]> + Clone {
        let ended = self.key().split_inclusive(|byte| *byte == END);
        ended.map(|segment| &segment[..segment.len() - 1])
    }

    #[inline]
    fn extend(&mut self, more: &[u8]) {
        if let Bytes::Inline { length, bytes } = &mut self.0 {
            let (start, end) = (usize::from(*length), usize::from(*length) + more.len());
            if let (Some(room), Ok(end)) = (bytes.get_mut(start..end), u8::try_from(end)) {
                room.copy_from_slice(more);
                *length = end;
                return;
            }
        }
        self.spill(more);
    }

    #[cold]
    fn spill(&mut self, more: &[u8]) {
        match &mut self.0 {
            Bytes::Spilled(bytes) => bytes.extend_from_slice(more),
            Bytes::Inline { .. } => self.0 = Bytes::Spilled([self.key(), more].concat()),
        }
    }
}

/// The segment that is being written.
struct Segment<'a>(&'a mut Scope);

impl Write for Segment<'_> {
    #[inline]
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.0.extend(text.as_bytes());
        Ok(())
    }
}

/// Reached only in a panic, whose audit event must not show half a segment.
impl Drop for Segment<'_> {
    #[cold]
    fn drop(&mut self) {
        let key = self.0.key();
        let whole = key.iter().rposition(|byte| *byte == END);
        *self.0 = Scope::from_key(&key[..whole.map_or(0, |end| end + 1)]);
    }
}

impl PartialEq for Scope {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.key() == other.key()
    }
}

impl Eq for Scope {}

impl Hash for Scope {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.key().hash(state);
    }
}

/// By segments, so a scope comes straight before those below it.
impl Ord for Scope {
    fn cmp(&self, other: &Self) -> Ordering {
        // An end wraps round to come before every letter.
        let rank = |byte: &u8| byte.wrapping_add(1);
        let (ours, theirs) = (self.key().iter(), other.key().iter());
        ours.map(rank).cmp(theirs.map(rank))
    }
}

impl PartialOrd for Scope {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Debug for Scope {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Scope").field(&self.path()).finish()
    }
}
