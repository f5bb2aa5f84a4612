/// Which items of a list to return.
///
/// ```
/// let third_page = sis::policy::admin::Query::all().containing("ali").skip(40).take(20);
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Query {
    /// In lower case.
    pub(in crate::policy) text: String,
    pub(in crate::policy) skip: usize,
    pub(in crate::policy) take: usize,
    pub(in crate::policy) max_rows: usize,
}

/// Part of a list.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Page<T> {
    /// Those that the [`Query`] asked for.
    pub items: Vec<T>,
    /// How many match its search, on all pages.
    pub total: usize,
}

impl Query {
    /// The whole list.
    pub fn all() -> Self {
        Self {
            text: String::new(),
            skip: 0,
            take: usize::MAX,
            max_rows: usize::MAX,
        }
    }

    /// Only the items that contain `text`, in any case.
    pub fn containing(mut self, text: impl AsRef<str>) -> Self {
        self.text = text.as_ref().to_lowercase();
        self
    }

    /// Leaves out the first `count` that match.
    pub fn skip(mut self, count: usize) -> Self {
        self.skip = count;
        self
    }

    /// Returns at most `count`.
    pub fn take(mut self, count: usize) -> Self {
        self.take = count;
        self
    }

    /// For the history: each record has at most `count` of its rows, added and removed together.
    /// An import's record can have millions.
    pub fn with_rows_up_to(mut self, count: usize) -> Self {
        self.max_rows = count;
        self
    }

    pub(in crate::policy) fn finds(&self, text: &str) -> bool {
        let wanted = self.text.as_bytes();
        if wanted.is_empty() {
            true
        } else if text.is_ascii() {
            let mut parts = text.as_bytes().windows(wanted.len());
            parts.any(|part| part.eq_ignore_ascii_case(wanted))
        } else {
            text.to_lowercase().contains(&self.text)
        }
    }

    /// Only the items that are returned go through `show`.
    pub(in crate::policy) fn page<I, T>(
        &self,
        found: impl IntoIterator<Item = I>,
        mut show: impl FnMut(I) -> T,
    ) -> Page<T> {
        let (mut items, mut total) = (Vec::new(), 0);
        for item in found {
            if total >= self.skip && items.len() < self.take {
                items.push(show(item));
            }
            total += 1;
        }
        Page { items, total }
    }
}
