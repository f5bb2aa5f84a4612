//! The edits. Each is described once, in [`list`], and the command line and the console are both
//! made from that.

pub mod input;
mod list;

use std::time::SystemTime;

use sis::policy::admin::{Document, Edit};
use sis::security::Scope;

use self::input::{Input, Slot};
pub use self::list::*;
use crate::links;

pub struct Verb {
    /// A subcommand, and the flag that chooses this form of it, if any: `assign --group`.
    pub command: &'static str,
    pub title: &'static str,
    pub summary: &'static str,
    /// What follows `command` in an example.
    pub example: &'static str,
    pub inputs: &'static [Input],
    /// What the console asks to have confirmed. Words in braces stand for the [`Values`].
    pub sentence: &'static str,
    /// The address of the console's page on which the result can be seen.
    pub shown_on: fn(&Values) -> String,
    /// Adds its steps to an edit.
    pub steps: fn(Edit, &Values) -> Edit,
}

/// What was typed for a verb, with a field for each [`Slot`].
pub struct Values {
    pub subject: String,
    pub objects: Vec<String>,
    pub scope: Scope,
    pub destination: Scope,
    pub end: Option<SystemTime>,
    pub document: Document,
}

impl Verb {
    pub fn all() -> impl Iterator<Item = &'static Self> {
        MENU.into_iter().flat_map(|(_, verbs)| verbs).copied()
    }

    pub fn takes(&self, slot: Slot) -> bool {
        self.inputs.iter().any(|input| input.slot == slot)
    }

    /// The address of its form in the console, with these fields filled in.
    pub fn form(&self, fields: &[(&str, &str)]) -> String {
        self.address("edit", fields)
    }

    /// The address of the page that shows what it would do, with the button that does it.
    pub fn review(&self, fields: &[(&str, &str)]) -> String {
        self.address("review", fields)
    }

    fn address(&self, page: &str, fields: &[(&str, &str)]) -> String {
        let verb = self.command.replace(" --", "-");
        links::url(&format!("{page}-{verb}"), fields)
    }

    pub fn edit(&self, author: &str, is_unchecked: bool, values: &Values) -> Edit {
        let edit = Edit::by(author);
        (self.steps)(if is_unchecked { edit.unchecked() } else { edit }, values)
    }
}

impl Values {
    /// A step for the subject and each object.
    fn each<'v>(&'v self, edit: Edit, step: impl Fn(Edit, &'v str, &'v str) -> Edit) -> Edit {
        let objects = self.objects.iter();
        objects.fold(edit, |edit, object| step(edit, &self.subject, object))
    }

    fn each_in<'v>(&'v self, edit: Edit, step: fn(Edit, &Scope, &'v str, &'v str) -> Edit) -> Edit {
        self.each(edit, |edit, subject, object| {
            step(edit, &self.scope, subject, object)
        })
    }
}

impl Default for Values {
    fn default() -> Self {
        Self {
            subject: String::new(),
            objects: Vec::new(),
            scope: Scope::ROOT,
            destination: Scope::ROOT,
            end: None,
            document: Document::new("", ""),
        }
    }
}
