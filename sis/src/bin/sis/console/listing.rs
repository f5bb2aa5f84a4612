//! Lists that are searched and paged.

use maud::{Markup, html};
use sis::policy::admin::{self, Page, Query};

use super::html::text::{count, name, number};
use super::page_request::{PageError, PageRequest};
use crate::links::{self, DONE};

/// A list as short as this needs no search box.
const FEW: usize = 5;

/// For the first list on a page, the second and the third.
pub const SEARCH_FIELDS: [&str; 3] = ["q", "q2", "q3"];
pub const PAGE_FIELDS: [&str; 3] = ["page", "page2", "page3"];

#[derive(Clone, Copy)]
pub struct List {
    /// For one item, and for several.
    nouns: [&'static str; 2],
    /// Which of the fields it has.
    index: usize,
    page_size: usize,
}

/// One page of a list.
pub struct Listing<'r, T> {
    pub items: Vec<T>,
    total: usize,
    list: List,
    /// Counting from 0.
    page: usize,
    request: &'r PageRequest,
}

impl List {
    pub const fn of(one: &'static str, several: &'static str) -> Self {
        Self {
            nouns: [one, several],
            index: 0,
            page_size: 25,
        }
    }

    /// Gives it fields apart from those of `other`, which is on the same page.
    pub const fn after(mut self, other: Self) -> Self {
        self.index = other.index + 1;
        self
    }

    pub const fn in_pages_of(mut self, size: usize) -> Self {
        self.page_size = size;
        self
    }

    /// The page that the request asks for, or the last if there are fewer.
    pub fn fetch<T>(
        self,
        request: &PageRequest,
        ask: impl Fn(&Query) -> Result<Page<T>, admin::Error>,
    ) -> Result<Listing<'_, T>, PageError> {
        let mut listing = self.empty(request);
        let ask = |listing: &Listing<'_, T>| {
            let query = Query::all().containing(listing.search());
            ask(&query.skip(listing.skipped()).take(self.page_size))
        };
        let mut found = ask(&listing)?;
        listing.total = found.total;
        if listing.page > listing.last_page() {
            listing.page = listing.last_page();
            found = ask(&listing)?;
        }
        listing.items = found.items;
        Ok(listing)
    }

    /// As [`fetch`](Self::fetch), from items in memory.
    pub fn paginate<T>(
        self,
        request: &PageRequest,
        items: impl IntoIterator<Item = T>,
        searched: impl Fn(&T) -> String,
    ) -> Listing<'_, T> {
        let mut listing = self.empty(request);
        let wanted = listing.search().to_lowercase();
        let is_found =
            |item: &T| wanted.is_empty() || searched(item).to_lowercase().contains(&wanted);
        for item in items.into_iter().filter(is_found) {
            if listing.total / self.page_size <= listing.page {
                if listing.items.len() == self.page_size {
                    listing.items.clear();
                }
                listing.items.push(item);
            }
            listing.total += 1;
        }
        listing.page = listing.page.min(listing.last_page());
        listing
    }

    fn empty<T>(self, request: &PageRequest) -> Listing<'_, T> {
        let page = request.fields.get(PAGE_FIELDS[self.index]).parse();
        Listing {
            items: Vec::new(),
            total: 0,
            list: self,
            page: page.unwrap_or(1_usize).saturating_sub(1),
            request,
        }
    }
}

impl<T> Listing<'_, T> {
    fn search(&self) -> &str {
        (self.request.fields.get(SEARCH_FIELDS[self.list.index])).trim()
    }

    /// The request's fields, without those that this list has in `dropped`.
    fn fields_without(&self, dropped: &[[&str; 3]]) -> Vec<(&str, &str)> {
        let is_dropped = |name| dropped.iter().any(|names| names[self.list.index] == name);
        let mut fields = self.request.fields.pairs();
        fields.retain(|(name, _)| *name != DONE && !is_dropped(*name));
        fields
    }

    fn skipped(&self) -> usize {
        self.page.saturating_mul(self.list.page_size)
    }

    fn last_page(&self) -> usize {
        self.total.saturating_sub(1) / self.list.page_size
    }

    /// Whether there is nothing to list, whatever is searched for.
    pub fn has_nothing_to_list(&self) -> bool {
        self.total == 0 && self.search().is_empty()
    }

    /// The list's controls and then `items`, or `if_empty` if there is nothing to list.
    pub fn card(&self, if_empty: &str, items: &Markup) -> Markup {
        html! {
            .card {
                @if self.has_nothing_to_list() {
                    p.empty { (if_empty) }
                } @else {
                    @if self.total > FEW || !self.search().is_empty() { (self.controls()) }
                    (self.unless_none_found(items))
                }
            }
        }
    }

    /// A [card](Self::card) with a row for each item. A blank heading is for a column of links.
    pub fn table(&self, if_empty: &str, headings: &[&str], cells: impl Fn(&T) -> Markup) -> Markup {
        let headings = html! {
            @for heading in headings {
                @if heading.is_empty() { td {} } @else { th scope="col" { (heading) } }
            }
        };
        let rows = html! { @for item in &self.items { tr { (cells(item)) } } };
        let table = html! { table.list { thead { tr { (headings) } } tbody { (rows) } } };
        self.card(if_empty, &html! { .scroll { (table) } })
    }

    pub fn unless_none_found(&self, items: &Markup) -> Markup {
        if !self.items.is_empty() {
            return items.clone();
        }
        let others = self.fields_without(&[SEARCH_FIELDS, PAGE_FIELDS]);
        html! {
            p.empty {
                "No " (self.list.nouns[1]) " match “" (name(self.search())) "”. "
                a href=(links::url(&self.request.path, &others)) { "Show all" }
            }
        }
    }

    /// The search box, and the way to other pages.
    pub fn controls(&self) -> Markup {
        let List { nouns, index, .. } = self.list;
        let path = &self.request.path;
        // A later list is far down its page, and should stay in view when it is searched or paged.
        let anchor = html! { @if index > 0 { "#" (PAGE_FIELDS[index]) } };
        let here = links::url(path, &self.fields_without(&[PAGE_FIELDS]));
        let turn = |label, relation, page: Option<usize>| {
            let Some(page) = page else {
                return html! { span.button.off aria-hidden="true" { (label) } };
            };
            let address = links::url(&here, &[(PAGE_FIELDS[index], &(page + 1).to_string())]);
            html! { a.button rel=(relation) href={ (address) (anchor) } { (label) } }
        };
        let (first, last) = (self.skipped() + 1, self.skipped() + self.items.len());
        let label = format!("Search {}", nouns[1]);
        let total = count(self.total, nouns);
        html! {
            .controls id=(PAGE_FIELDS[index]) {
                form action={ (path) (anchor) } role="search" aria-label=(nouns[1]) {
                    @for (field, value) in self.fields_without(&[SEARCH_FIELDS, PAGE_FIELDS]) {
                        input type="hidden" name=(field) value=(value);
                    }
                    input type="search" name=(SEARCH_FIELDS[index]) value=(self.search())
                        placeholder=(label) aria-label=(label);
                    button { "Search" }
                }
                @if self.last_page() == 0 {
                    span.quiet { (total) }
                } @else {
                    nav.pager aria-label={ "Pages of " (nouns[1]) } {
                        span.quiet { (number(first)) "–" (number(last)) " of " (total) }
                        (turn("Previous", "prev", self.page.checked_sub(1)))
                        (turn("Next", "next", (self.page < self.last_page()).then(|| self.page + 1)))
                    }
                }
            }
        }
    }
}
