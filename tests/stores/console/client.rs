//! Follows the console's links and sends its forms, as a browser would.

use std::collections::HashSet;

use scraper::{ElementRef, Html, Selector};
use sis_tests::programs::Running;

use super::http::{Response, exchange};

pub struct Console {
    _process: Running,
    pub host: String,
    /// The path and query that it printed.
    pub entrance: String,
    /// The path that its pages are under, with a `/` at each end.
    pub folder: String,
    pub cookie: String,
}

pub struct Page<'c> {
    console: &'c Console,
    pub status: u16,
    pub html: Html,
}

impl Console {
    pub fn enter((process, url): (Running, String)) -> Self {
        let rest = url.strip_prefix("http://").unwrap();
        let (host, entrance) = rest.split_at(rest.find('/').unwrap());
        let welcome = exchange(host, &format!("GET {entrance}"), &[("Host", host)], b"");
        let cookie = welcome.header("set-cookie").unwrap().split(';').next();
        Self {
            _process: process,
            host: host.to_owned(),
            entrance: entrance.to_owned(),
            folder: entrance.split('?').next().unwrap().to_owned(),
            cookie: cookie.unwrap().to_owned(),
        }
    }

    /// Turns `GET /roles` or `GET roles` into a request for that page in the console's folder.
    pub fn line(&self, line: &str) -> String {
        let (method, address) = line.split_once(' ').unwrap();
        let page = address.strip_prefix(&self.folder).unwrap_or(address);
        format!(
            "{method} {}{}",
            self.folder,
            page.trim_start_matches(['.', '/'])
        )
    }

    /// With the headers that get past the gate, and `more`.
    pub fn request(&self, line: &str, more: &[(&str, &str)], body: &[u8]) -> Response {
        let origin = format!("http://{}", self.host);
        let usual = [
            ("Host", &*self.host),
            ("Origin", &origin),
            ("Cookie", &self.cookie),
        ];
        exchange(&self.host, &self.line(line), &[&usual, more].concat(), body)
    }

    pub fn get(&self, address: &str) -> Page<'_> {
        let address = address.split('#').next().unwrap();
        self.page(&self.request(&format!("GET {address}"), &[], b""))
    }

    pub fn post(&self, address: &str, fields: &[(&str, &str)]) -> Page<'_> {
        let kind = [("Content-Type", "application/x-www-form-urlencoded")];
        self.page(&self.request(
            &format!("POST {address}"),
            &kind,
            encoded(fields).as_bytes(),
        ))
    }

    /// The import form, with a file's name and contents, and what is pasted.
    pub fn upload(&self, address: &str, (name, contents): (&str, &[u8]), pasted: &str) -> Page<'_> {
        let part = "--cut\r\nContent-Disposition: form-data; name=";
        let file = format!("{part}\"file\"; filename=\"{name}\"\r\n\r\n");
        let text = format!("\r\n{part}\"text\"\r\n\r\n{pasted}\r\n--cut--\r\n");
        let body = [file.as_bytes(), contents, text.as_bytes()].concat();
        let kind = [("Content-Type", "multipart/form-data; boundary=cut")];
        self.page(&self.request(&format!("POST {address}"), &kind, &body))
    }

    /// One page of each kind and with each set of fields, of all that links lead to, and every
    /// page about a user, a role or a scope.
    pub fn crawl(&self) -> Vec<(String, Page<'_>)> {
        let kind = |address: &str| {
            let is_about_one = address.contains("?name=") || address.contains("?path=");
            let fields = address
                .split('&')
                .map(|field| field.split('=').next().unwrap());
            if is_about_one {
                address.to_owned()
            } else {
                fields.collect()
            }
        };
        let (mut waiting, mut pages) = (vec!["/".to_owned()], Vec::new());
        let mut seen = HashSet::from([kind("/")]);
        while let Some(address) = waiting.pop() {
            let page = self.get(&address);
            let links = page
                .attributes("[href]:not([href^='#'])", "href")
                .into_iter();
            waiting.extend(
                links
                    .filter(|link| seen.insert(kind(link)))
                    .map(str::to_owned),
            );
            pages.push((address, page));
        }
        pages
    }

    fn page(&self, response: &Response) -> Page<'_> {
        match response.header("location") {
            Some(address) => self.get(address),
            None => Page {
                console: self,
                status: response.status,
                html: Html::parse_document(&response.body),
            },
        }
    }
}

impl<'c> Page<'c> {
    pub fn all(&self, selector: &str) -> Vec<ElementRef<'_>> {
        self.html
            .select(&Selector::parse(selector).unwrap())
            .collect()
    }

    pub fn texts(&self, selector: &str) -> Vec<String> {
        self.all(selector).into_iter().map(text).collect()
    }

    pub fn attributes(&self, selector: &str, name: &str) -> Vec<&str> {
        self.all(selector)
            .into_iter()
            .filter_map(|element| element.attr(name))
            .collect()
    }

    /// Those of every table, with ` | ` between the cells that are not blank.
    pub fn rows(&self) -> Vec<String> {
        let row = |row: ElementRef<'_>| {
            let cells = row
                .child_elements()
                .map(text)
                .filter(|cell| !cell.is_empty());
            cells.collect::<Vec<_>>().join(" | ")
        };
        self.all("tbody tr").into_iter().map(row).collect()
    }

    #[track_caller]
    pub fn says(&self, words: &str) -> &Self {
        let said = self.texts("main").concat();
        assert!(
            said.contains(words),
            "{}: `{words}` is not in: {said}",
            self.status
        );
        self
    }

    /// The first link below the masthead whose text begins so.
    #[track_caller]
    pub fn follow(&self, words: &str) -> Page<'c> {
        let link = self
            .all("main a")
            .into_iter()
            .find(|link| text(*link).starts_with(words));
        let link = link.unwrap_or_else(|| panic!("no link `{words}` in {:?}", self.texts("main")));
        self.console.get(link.attr("href").unwrap())
    }

    pub fn action(&self) -> &str {
        self.attributes("form[method=post]", "action")[0]
    }

    /// Sends the form as it stands, but for `typed`, each of which must have a place in it.
    #[track_caller]
    pub fn send(&self, typed: &[(&str, &str)]) -> Page<'c> {
        let mut unused = typed.to_vec();
        let mut fields = Vec::new();
        for control in self.all("form[method=post] [name]") {
            let name = control.attr("name").unwrap();
            let is_sent = control.value().name() == "input"
                && (control.attr("type") != Some("checkbox") || control.attr("checked").is_some());
            match unused.iter().position(|(field, _)| *field == name) {
                Some(place) => fields.push(unused.remove(place)),
                None if is_sent => fields.push((name, control.attr("value").unwrap_or_default())),
                None => {}
            }
        }
        assert_eq!(unused, [], "the form has no place for these");
        self.console.post(self.action(), &fields)
    }

    #[track_caller]
    pub fn confirm(&self) -> Page<'c> {
        let after = self.says("Confirm the change").send(&[]);
        assert_eq!(after.says("The change has been made").status, 200);
        after
    }
}

fn text(element: ElementRef<'_>) -> String {
    element.text().collect::<String>().trim().to_owned()
}

pub fn encoded(fields: &[(&str, &str)]) -> String {
    form_urlencoded::Serializer::new(String::new())
        .extend_pairs(fields)
        .finish()
}
