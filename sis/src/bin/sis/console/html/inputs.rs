//! A form's text inputs, and their suggestions.

use std::collections::BTreeSet;

use maud::{Markup, html};
use sis::policy::admin::Query;
use sis::security::Scope;

use super::text::{extent, method_of, name, rules_covering, sentence};
use crate::console::page_request::PageRequest;
use crate::verbs::input::Names;

const MAX_SUGGESTIONS: usize = 500;

/// A label, and a text input for each value.
pub struct TextInputs<'b> {
    pub field: &'b str,
    pub label: &'b str,
    pub hint: &'b str,
    pub values: Vec<&'b str>,
    pub is_required: bool,
    /// Which of them has the cursor.
    pub focus: Option<usize>,
    pub names: Names,
}

/// A browser drops line breaks from a text input, and would submit a different name.
pub fn fits_a_text_input(value: &str) -> bool {
    !value.contains(char::is_control)
}

impl TextInputs<'_> {
    /// A value that does not [fit](fits_a_text_input) is only shown. The form's URL carries it.
    pub fn render(&self, request: &PageRequest) -> Markup {
        let field = self.field;
        let (hint_id, list_id) = (format!("{field}-hint"), format!("{field}-list"));
        let suggestions = suggestions(request, self.names);
        let has_list = !suggestions.is_empty();
        let has_notes = matches!(self.names, Names::Rules | Names::RulesWithoutWildcards);
        html! {
            .field {
                label for=(field) { (self.label) }
                @for (index, value) in self.values.iter().enumerate() {
                    @if fits_a_text_input(value) {
                        input type="text" name=(field) value=(value)
                            id=[(index == 0).then_some(field)]
                            aria-label=[(index > 0)
                                .then(|| format!("{} {}", self.label, index + 1))]
                            aria-describedby=[(!self.hint.is_empty()).then_some(&hint_id)]
                            list=[has_list.then_some(&list_id)]
                            required[self.is_required && index == 0]
                            autofocus[self.focus == Some(index)]
                            autocomplete="off" autocapitalize="off" spellcheck="false";
                    } @else {
                        p { (name(value)) }
                    }
                }
                @if !self.hint.is_empty() { p.hint id=(hint_id) { (sentence(self.hint)) } }
                @if has_list {
                    datalist id=(list_id) {
                        @for value in suggestions.iter().filter(|value| fits_a_text_input(value)) {
                            // Some browsers search only the note, so it repeats the rule.
                            option value=(value) { @if has_notes { (value) ": " (extent(value)) } }
                        }
                    }
                }
            }
        }
    }
}

/// What a box offers as one types. A store that fails suggests nothing: the form must still appear,
/// with what was typed.
fn suggestions(request: &PageRequest, names: Names) -> BTreeSet<String> {
    let editor = request.editor();
    let lines = || editor.table(&[]).unwrap_or_default().into_iter();
    let rules = || lines().flat_map(|line| rules_covering(&line));
    match names {
        Names::Unknown => BTreeSet::new(),
        Names::Methods => lines().map(|line| method_of(&line)).collect(),
        Names::Rules => rules().collect(),
        Names::RulesWithoutWildcards => rules().filter(|rule| !rule.contains('*')).collect(),
        Names::Roles => {
            let first = Query::all().take(MAX_SUGGESTIONS);
            let scope = request.scope("scope").unwrap_or(Scope::ROOT);
            let shared = editor.roles(&first).map_or(Vec::new(), |page| page.items);
            let own = (editor.roles_in(&scope, &first)).map_or(Vec::new(), |page| page.items);
            let shared = shared.into_iter().map(|role| role.name);
            shared.chain(own.iter().map(ToString::to_string)).collect()
        }
    }
}
