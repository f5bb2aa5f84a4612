//! Turns a form's fields into an `Edit`.

use sis::policy::admin::{Document, Edit};

use crate::console::fields::Fields;
use crate::console::memory::Upload;
use crate::console::page_request::{PageError, PageRequest};
use crate::times;
use crate::verbs::input::Slot;
use crate::verbs::{Values, Verb};

pub const UNCHECKED: &str = "unchecked";
pub const PASTED: &str = "text";
pub const UPLOAD: &str = "upload";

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
            let (field, typed) = (input.field, request.fields.get(input.field));
            match (input.slot, times::from_now(typed)) {
                (Slot::Document, _) => {}
                (Slot::Objects, _) => {
                    for value in request.fields.all(field) {
                        fields.add(field, value);
                    }
                }
                // A length of time is fixed here, so that the end that is confirmed is the one shown.
                (Slot::End, Ok(end)) => fields.add(field, &times::shown(end)),
                _ => fields.add(field, typed),
            }
        }
        fields.add(UNCHECKED, request.fields.get(UNCHECKED));
        fields.add(UPLOAD, request.fields.get(UPLOAD));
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
        self.fields.remove(UPLOAD);
        let document = match (&self.request.file, is_pasted) {
            (Some((name, contents)), false) => Document::read(name, &**contents)?,
            (None, true) => Document::read("pasted text", pasted.as_bytes())?,
            _ => return Err(PageError::invalid("either choose a file or paste a policy")),
        };
        let memory = &self.request.console.memory;
        let number = memory.keep(Upload { document, pasted });
        self.fields.add(UPLOAD, &number);
        Ok(())
    }

    pub fn upload(&self) -> Option<Upload> {
        self.request.console.memory.upload(self.fields.get(UPLOAD))
    }

    pub fn read(&self) -> Result<(Values, Edit), PageError> {
        let gone = || PageError::invalid("the console no longer has that policy; choose it again");
        let mut values = Values::default();
        for input in self.verb.inputs {
            let typed = self.fields.get(input.field);
            let all = self.fields.all(input.field);
            match input.slot {
                Slot::Document => values.document = self.upload().ok_or_else(gone)?.document,
                _ if typed.is_empty() && input.default.is_some() => {}
                _ if typed.is_empty() => {
                    return Err(PageError::invalid(format!("fill in “{}”", input.label)));
                }
                Slot::Subject => typed.clone_into(&mut values.subject),
                Slot::Objects => values.objects = all.into_iter().map(str::to_owned).collect(),
                Slot::Scope => values.scope = self.request.scope(input.field)?,
                Slot::Destination => values.destination = self.request.scope(input.field)?,
                Slot::End => {
                    values.end = Some(times::parse_end(typed).map_err(PageError::invalid)?);
                }
            }
        }
        let author = &self.request.console.author;
        let edit = self.verb.edit(author, self.fields.has(UNCHECKED), &values);
        Ok((values, edit))
    }
}
