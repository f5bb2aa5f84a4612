//! Turns a form's fields into an `Edit`, and describes it.

use std::time::SystemTime;

use maud::{Markup, html};
use sis::policy::admin::{Document, Edit};
use sis::security::Scope;

use crate::console::fields::Fields;
use crate::console::html::parts;
use crate::console::html::text::name;
use crate::console::links;
use crate::console::page_request::{PageError, PageRequest};
use crate::console::uploads::Upload;
use crate::console::verb::{Input, Verb};
use crate::times;

pub const UNCHECKED: &str = "unchecked";
pub const PASTED: &str = "text";
const UPLOAD: &str = "upload";

/// An edit as it was typed.
pub struct Proposal<'v> {
    pub request: &'v PageRequest,
    pub verb: Verb,
    /// Only the fields that define the edit, without those for paging or buttons.
    pub fields: Fields,
}

impl<'v> Proposal<'v> {
    pub fn new(request: &'v PageRequest, verb: Verb) -> Self {
        let mut fields = Fields::default();
        for input in verb.inputs() {
            let most = if input.several().is_some() {
                usize::MAX
            } else {
                1
            };
            for value in request.fields.all(input.field()).take(most) {
                // A length of time is fixed here, so that the end that is confirmed is the one shown.
                let end = times::from_now(value.trim())
                    .ok()
                    .filter(|_| *input == Input::End);
                fields = fields.with(input.field(), end.map_or(value.to_owned(), times::shown));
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
        if self.verb != Verb::Import {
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

    /// The user, group, role or scope that the edit is about.
    fn subject(&self) -> &str {
        let first = self.verb.inputs().first();
        first.map_or("", |input| self.fields.get(input.field()))
    }

    /// The roles or rules that it gives or takes.
    fn objects(&self) -> impl Iterator<Item = &str> {
        let second = self.verb.inputs().get(1);
        second
            .into_iter()
            .flat_map(|input| self.fields.all(input.field()))
    }

    fn end(&self) -> Result<Option<SystemTime>, PageError> {
        let typed = self.fields.all(Input::End.field()).next();
        let end = typed.map(|text| times::parse_time(text.trim()));
        end.transpose().map_err(PageError::invalid)
    }

    pub fn edit(&self) -> Result<Edit, PageError> {
        let is_missing = |input: &&Input| !input.is_optional() && !self.fields.has(input.field());
        if let Some(input) = self.verb.inputs().iter().find(is_missing) {
            return Err(PageError::invalid(format!("fill in “{}”", input.label())));
        }
        let mut edit = Edit::by(&self.request.console.author);
        if self.fields.has(UNCHECKED) {
            edit = edit.unchecked();
        }
        let (subject, scope) = (self.subject(), &self.request.scope("scope")?);
        let each = |edit, step: &dyn Fn(Edit, &str) -> Edit| self.objects().fold(edit, step);
        Ok(match self.verb {
            Verb::Assign => match self.end()? {
                Some(end) => each(edit, &|edit, role| {
                    edit.assign_until(scope, subject, role, end)
                }),
                None => each(edit, &|edit, role| edit.assign_in(scope, subject, role)),
            },
            Verb::Unassign => each(edit, &|edit, role| edit.unassign_in(scope, subject, role)),
            Verb::AssignGroup => each(edit, &|edit, role| {
                edit.assign_group_in(scope, subject, role)
            }),
            Verb::UnassignGroup => each(edit, &|edit, role| {
                edit.unassign_group_in(scope, subject, role)
            }),
            Verb::Grant => each(edit, &|edit, rule| edit.grant(subject, rule)),
            Verb::Revoke => each(edit, &|edit, rule| edit.revoke(subject, rule)),
            Verb::Deny => each(edit, &|edit, rule| edit.deny(subject, rule)),
            Verb::Undeny => each(edit, &|edit, rule| edit.undeny(subject, rule)),
            Verb::Inherit => each(edit, &|edit, parent| edit.inherit(subject, parent)),
            Verb::Disinherit => each(edit, &|edit, parent| edit.disinherit(subject, parent)),
            Verb::AddRole => edit.add_role(subject),
            Verb::RemoveRole => edit.remove_role(subject),
            Verb::RemoveUser => edit.remove_user(subject),
            Verb::RemoveScope => edit.remove_scope(scope),
            Verb::RemoveBadRows => edit.remove_bad_rows(),
            Verb::RemoveExpired => edit.remove_expired(),
            Verb::Import => {
                let gone =
                    || PageError::invalid("the console no longer has that policy; choose it again");
                edit.import(self.upload().ok_or_else(gone)?.document)
            }
        })
    }

    /// The edit in a sentence.
    pub fn described(&self) -> Markup {
        let subject = html! { strong { (name(self.subject())) } };
        let objects = html! {
            @for (index, object) in self.objects().enumerate() {
                @if index > 0 { " and " }
                strong { (name(object)) }
            }
        };
        let place = html! {
            @match self.fields.get("scope") {
                "" | "/" => strong { "everywhere" },
                path => { "in " strong { (name(path)) } },
            }
        };
        let roles = if self.objects().count() == 1 {
            "the role "
        } else {
            "the roles "
        };
        html! {
            @match self.verb {
                Verb::Assign => {
                    "Give " (subject) " " (roles) (objects) " " (place)
                    (parts::until(self.end().ok().flatten()))
                },
                Verb::Unassign => {
                    "Take " (roles) (objects) ", given " (place) ", from " (subject)
                },
                Verb::AssignGroup => {
                    "Give everyone with " (subject) " " (roles) (objects) " " (place)
                },
                Verb::UnassignGroup => {
                    "Take " (roles) (objects) ", given " (place) ", from the group " (subject)
                },
                Verb::Grant => { "Grant " (objects) " to the role " (subject) },
                Verb::Revoke => { "Take the grant of " (objects) " from the role " (subject) },
                Verb::Deny => { "Deny " (objects) " to the role " (subject) },
                Verb::Undeny => { "Lift the denial of " (objects) " from the role " (subject) },
                Verb::Inherit => { "Make the role " (subject) " inherit from " (objects) },
                Verb::Disinherit => { "Stop the role " (subject) " inheriting from " (objects) },
                Verb::AddRole => { "Create the role " (subject) },
                Verb::RemoveRole => { "Delete the role " (subject) },
                Verb::RemoveUser => { "Take every role from " (subject) ", in every scope" },
                Verb::RemoveScope => { "Take away every role given in " (subject) " or inside it" },
                Verb::RemoveBadRows => "Remove the rows that make no sense",
                Verb::RemoveExpired => "Remove the roles that have ended",
                Verb::Import => "Replace the whole policy with the one that you sent",
            }
            "."
        }
    }

    /// Where the result can be seen.
    pub fn page_after(&self) -> String {
        match self.verb {
            Verb::Assign | Verb::Unassign => links::user(self.subject()),
            Verb::AssignGroup | Verb::UnassignGroup => {
                links::scope(&self.request.scope("scope").unwrap_or(Scope::ROOT))
            }
            Verb::AddRole
            | Verb::Grant
            | Verb::Revoke
            | Verb::Deny
            | Verb::Undeny
            | Verb::Inherit
            | Verb::Disinherit => links::role(self.subject()),
            Verb::RemoveRole => "roles".to_owned(),
            Verb::RemoveUser | Verb::RemoveExpired => "users".to_owned(),
            Verb::RemoveScope => "scopes".to_owned(),
            Verb::RemoveBadRows => "problems".to_owned(),
            Verb::Import => links::HOME.to_owned(),
        }
    }
}
