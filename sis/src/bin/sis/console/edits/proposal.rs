//! Turns a form's fields into an `Edit`, and describes it.

use maud::{Markup, html};
use sis::policy::admin::{Document, Edit};
use sis::security::Scope;

use crate::console::fields::Fields;
use crate::console::html::parts;
use crate::console::html::text::name;
use crate::console::links;
use crate::console::page_request::{PageError, PageRequest};
use crate::console::uploads::Upload;
use crate::times;
use crate::verbs::input::Slot;
use crate::verbs::{ResultPage, Values, Verb};

pub const UNCHECKED: &str = "unchecked";
pub const PASTED: &str = "text";
const UPLOAD: &str = "upload";

/// An edit as it was typed.
pub struct Proposal<'v> {
    pub request: &'v PageRequest,
    pub verb: &'static Verb,
    /// Only the fields that define the edit, without those for paging or buttons.
    pub fields: Fields,
}

impl<'v> Proposal<'v> {
    pub fn new(request: &'v PageRequest, verb: &'static Verb) -> Self {
        let mut fields = Fields::default();
        for input in verb.inputs {
            let most = match input.slot {
                Slot::Objects => usize::MAX,
                Slot::Document => 0,
                _ => 1,
            };
            for value in request.fields.all(input.field).take(most) {
                // A length of time is fixed here, so that the end that is confirmed is the one shown.
                let end = times::from_now(value)
                    .ok()
                    .filter(|_| input.slot == Slot::End);
                fields = fields.with(input.field, end.map_or(value.to_owned(), times::shown));
            }
        }
        for field in [UNCHECKED, UPLOAD] {
            fields = fields.with(field, request.fields.get(field));
        }
        Self {
            request,
            verb,
            fields,
        }
    }

    /// Keeps an imported policy on the server. It is too large for a URL, which carries its number.
    pub fn keep_upload(&mut self) -> Result<(), PageError> {
        if !self.verb.takes(Slot::Document) {
            return Ok(());
        }
        let pasted = self.request.fields.get(PASTED).to_owned();
        let is_pasted = !pasted.trim().is_empty();
        if self.request.file.is_none() && !is_pasted && self.upload().is_some() {
            return Ok(());
        }
        self.fields = self.fields.without(&[UPLOAD]);
        let document = match (&self.request.file, is_pasted) {
            (Some(file), false) => Document::read(&file.name, &*file.contents)?,
            (None, true) => Document::read("pasted text", pasted.as_bytes())?,
            _ => return Err(PageError::invalid("either choose a file or paste a policy")),
        };
        let number = self
            .request
            .console
            .uploads
            .keep(Upload { document, pasted });
        self.fields = self.fields.clone().with(UPLOAD, number);
        Ok(())
    }

    pub fn upload(&self) -> Option<Upload> {
        self.request.console.uploads.find(self.fields.get(UPLOAD))
    }

    /// The field that carries an uploaded file, for a form that cannot show the file again.
    pub fn kept_file(&self) -> Option<Fields> {
        let upload = self
            .upload()
            .filter(|upload| upload.pasted.trim().is_empty());
        upload.map(|_| Fields::from([(UPLOAD, self.fields.get(UPLOAD))]))
    }

    pub fn values(&self) -> Result<Values, PageError> {
        let gone = || PageError::invalid("the console no longer has that policy; choose it again");
        let mut values = Values::default();
        for input in self.verb.inputs {
            let typed = self.fields.get(input.field);
            match input.slot {
                Slot::Document => values.document = self.upload().ok_or_else(gone)?.document,
                _ if typed.is_empty() && input.default.is_some() => {}
                _ if typed.is_empty() => {
                    return Err(PageError::invalid(format!("fill in “{}”", input.label)));
                }
                Slot::Subject => typed.clone_into(&mut values.subject),
                Slot::Objects => {
                    values.objects = self.fields.all(input.field).map(str::to_owned).collect();
                }
                Slot::Scope => values.scope = self.request.scope(input.field)?,
                Slot::Destination => values.destination = self.request.scope(input.field)?,
                Slot::End => {
                    values.end = Some(times::parse_end(typed).map_err(PageError::invalid)?);
                }
            }
        }
        Ok(values)
    }

    pub fn edit(&self, values: &Values) -> Edit {
        let author = &self.request.console.author;
        self.verb.edit(author, self.fields.has(UNCHECKED), values)
    }

    /// The verb's sentence, with the values in it.
    pub fn described(&self, values: &Values) -> Markup {
        let objects = html! {
            @for (index, object) in values.objects.iter().enumerate() {
                @if index > 0 { " and " }
                strong { (name(object)) }
            }
        };
        html! {
            @for part in self.verb.sentence.split(['{', '}']) {
                @match part {
                    "subject" => strong { (name(&values.subject)) },
                    "objects" => (objects),
                    "roles" => { "the role" @if values.objects.len() > 1 { "s" } " " (objects) },
                    "place" if values.scope == Scope::ROOT => strong { "everywhere" },
                    "place" => { "in " strong { (name(&values.scope.path())) } },
                    "destination" => strong { (name(&values.destination.path())) },
                    "until" => (parts::until(values.end)),
                    words => (words),
                }
            }
            "."
        }
    }

    /// Where the result can be seen.
    pub fn page_after(&self, values: &Values) -> String {
        match self.verb.shown_on {
            ResultPage::User => links::user(&values.subject),
            ResultPage::Role => links::role(&values.subject),
            ResultPage::Scope => links::scope(&values.scope),
            ResultPage::Destination => links::scope(&values.destination),
            ResultPage::List(page) => page.to_owned(),
        }
    }
}
