//! A form's text inputs, and their suggestions.

use std::collections::BTreeMap;

use maud::{Markup, html};
use sis::policy::admin::{Editor, Query};
use sis::security::Scope;

use super::text::{extent, method_of, name, rules_covering, sentence};
use crate::verbs::input::Names;

const MAX_SUGGESTIONS: usize = 500;

/// What a box offers as one types, each with a note.
#[derive(Default)]
pub struct Suggestions(BTreeMap<String, String>);

/// A store that fails suggests nothing: the form must still appear, with what was typed.
impl Suggestions {
    /// The roles include those that belong to `scope`.
    pub fn of(editor: &Editor, names: Names, scope: &Scope) -> Self {
        match names {
            Names::Roles => {
                let first = Query::all().take(MAX_SUGGESTIONS);
                let shared = editor.roles(&first).into_iter().flat_map(|page| page.items);
                let own = editor
                    .roles_in(scope, &first)
                    .into_iter()
                    .flat_map(|page| page.items);
                let names = shared
                    .map(|role| role.name)
                    .chain(own.map(|role| role.to_string()));
                Self(names.map(|name| (name, String::new())).collect())
            }
            Names::Rules => Self::rules(editor),
            Names::RulesWithoutWildcards => {
                let mut rules = Self::rules(editor);
                rules.0.retain(|rule, _| !rule.contains('*'));
                rules
            }
            Names::Unknown => Self::default(),
        }
    }

    pub fn methods(editor: &Editor) -> Self {
        let lines = editor.table(&[]).unwrap_or_default();
        Self(
            lines
                .iter()
                .map(|line| (method_of(line), String::new()))
                .collect(),
        )
    }

    fn rules(editor: &Editor) -> Self {
        let lines = editor.table(&[]).unwrap_or_default();
        let rules = lines.iter().flat_map(rules_covering);
        // Some browsers search only the note, so it repeats the rule.
        Self(
            rules
                .map(|rule| (rule.clone(), format!("{rule}: {}", extent(&rule))))
                .collect(),
        )
    }
}

/// A label, and a text input for each value.
pub struct TextInputs<'b> {
    pub field: &'b str,
    pub label: &'b str,
    pub hint: &'b str,
    pub values: Vec<&'b str>,
    pub is_required: bool,
    /// Which of them has the cursor.
    pub focus: Option<usize>,
    pub suggestions: Suggestions,
}

/// A browser drops line breaks from a text input, and would submit a different name.
pub fn fits_a_text_input(value: &str) -> bool {
    !value.contains(char::is_control)
}

impl TextInputs<'_> {
    /// A value that does not [fit](fits_a_text_input) is only shown. The form's URL carries it.
    pub fn render(&self) -> Markup {
        let field = self.field;
        let (hint_id, list_id) = (format!("{field}-hint"), format!("{field}-list"));
        let has_list = !self.suggestions.0.is_empty();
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
                        @for (value, note) in &self.suggestions.0 {
                            @if fits_a_text_input(value) { option value=(value) { (note) } }
                        }
                    }
                }
            }
        }
    }
}
