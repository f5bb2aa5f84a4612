//! Lists that are searched and paged.

use maud::{Markup, html};
use sis::policy::admin::{self, Page, Query};

use super::fields::Fields;
use super::html::text::{count, name, number};
use super::links::DONE;
use super::page_request::{PageError, PageRequest};

/// A list as short as this needs no search box.
const FEW: usize = 5;

#[derive(Clone, Copy)]
pub struct List {
    /// For one item, and for several.
    nouns: [&'static str; 2],
    search_field: &'static str,
    page_field: &'static str,
    page_size: usize,
}

/// One page of a list.
pub struct Listing<T> {
    pub items: Vec<T>,
    pub total: usize,
    list: List,
    /// Counting from 0.
    page: usize,
    path: String,
    fields: Fields,
}

impl List {
    pub const fn of(one: &'static str, several: &'static str) -> Self {
        Self {
            nouns: [one, several],
            search_field: "q",
            page_field: "page",
            page_size: 25,
        }
    }

    /// Gives the second list on a page query fields of its own.
    pub const fn second(mut self) -> Self {
        self.search_field = "q2";
        self.page_field = "page2";
        self
    }

    pub const fn third(mut self) -> Self {
        self.search_field = "q3";
        self.page_field = "page3";
        self
    }

    pub const fn in_pages_of(mut self, size: usize) -> Self {
        self.page_size = size;
        self
    }

    /// Adds to `to` the search and the page that `from` has.
    pub fn copy_position(self, from: &Fields, to: Fields) -> Fields {
        let ours = [self.search_field, self.page_field].into_iter();
        ours.fold(to, |to, field| to.with(field, from.get(field)))
    }

    /// The page that the request asks for, or the last if there are fewer.
    pub fn fetch<T>(
        self,
        request: &PageRequest,
        ask: impl Fn(&Query) -> Result<Page<T>, admin::Error>,
    ) -> Result<Listing<T>, PageError> {
        let mut listing = self.empty(&request.path, &request.fields);
        let ask = |listing: &Listing<T>| {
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

    /// As [`fetch`](Self::fetch), from items in memory, for the page at `path` with `fields`.
    pub fn paginate<T>(
        self,
        (path, fields): (&str, &Fields),
        items: impl IntoIterator<Item = T>,
        searched: impl Fn(&T) -> String,
    ) -> Listing<T> {
        let mut listing = self.empty(path, fields);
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

    /// A later list is far down its page, and should stay in view when it is searched or paged.
    fn anchor(self) -> String {
        match self.page_field {
            "page" => String::new(),
            field => format!("#{field}"),
        }
    }

    fn empty<T>(self, path: &str, fields: &Fields) -> Listing<T> {
        let page: usize = fields.get(self.page_field).parse().unwrap_or(1);
        Listing {
            items: Vec::new(),
            total: 0,
            list: self,
            page: page.saturating_sub(1),
            path: path.to_owned(),
            fields: fields.without(&[DONE]),
        }
    }
}

impl<T> Listing<T> {
    fn search(&self) -> &str {
        self.fields.get(self.list.search_field).trim()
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

    pub fn unless_none_found(&self, items: &Markup) -> Markup {
        let List {
            nouns,
            search_field,
            page_field,
            ..
        } = self.list;
        html! {
            @if self.items.is_empty() {
                p.empty {
                    "No " (nouns[1]) " match “" (name(self.search())) "”. "
                    a href=(self.fields.without(&[search_field, page_field]).to_url(&self.path)) {
                        "Show all"
                    }
                }
            } @else {
                (items)
            }
        }
    }

    /// The search box, and the way to other pages.
    pub fn controls(&self) -> Markup {
        let List {
            nouns,
            search_field,
            page_field,
            ..
        } = self.list;
        let label = format!("Search {}", nouns[1]);
        html! {
            .controls id=(page_field) {
                form action={ (self.path) (self.list.anchor()) }
                    role="search" aria-label=(nouns[1]) {
                    @for (field, value) in self.fields.without(&[search_field, page_field]).iter() {
                        input type="hidden" name=(field) value=(value);
                    }
                    input type="search" name=(search_field) value=(self.search())
                        placeholder=(label) aria-label=(label);
                    button { "Search" }
                }
                @if self.last_page() == 0 {
                    span.quiet { (count(self.total, nouns)) }
                } @else {
                    (self.pager())
                }
            }
        }
    }

    fn pager(&self) -> Markup {
        let List {
            nouns, page_field, ..
        } = self.list;
        let turn = |label: &str, relation: &str, page: Option<usize>| {
            html! {
                @if let Some(page) = page {
                    @let fields = self.fields.without(&[page_field]);
                    @let fields = fields.with(page_field, (page + 1).to_string());
                    a.button rel=(relation)
                        href={ (fields.to_url(&self.path)) (self.list.anchor()) } { (label) }
                } @else {
                    span.button.off aria-hidden="true" { (label) }
                }
            }
        };
        let (first, last) = (self.skipped() + 1, self.skipped() + self.items.len());
        html! {
            nav.pager aria-label={ "Pages of " (nouns[1]) } {
                span.quiet { (number(first)) "–" (number(last)) " of " (count(self.total, nouns)) }
                (turn("Previous", "prev", self.page.checked_sub(1)))
                (turn("Next", "next", (self.page < self.last_page()).then(|| self.page + 1)))
            }
        }
    }
}
