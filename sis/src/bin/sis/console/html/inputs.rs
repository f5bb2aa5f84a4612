//! A form's text inputs, and their suggestions.

use std::collections::BTreeSet;

use maud::{Markup, html};
use sis::policy::admin::Query;
use sis::security::Scope;

use super::text::{extent, method_of, name, rules_covering, sentence};
use crate::console::page_request::PageRequest;
use crate::verbs::input::{Input, Names};

const MAX_SUGGESTIONS: usize = 500;

/// A browser drops line breaks from a text input, and would submit a different name.
pub fn fits_a_text_input(value: &str) -> bool {
    !value.contains(char::is_control)
}

/// A label, and a text input for each value. `focus` says which of them has the cursor.
///
/// A value that does not [fit](fits_a_text_input) is only shown. The form's URL carries it.
pub fn text_inputs(
    request: &PageRequest,
    input: &Input,
    values: &[&str],
    is_required: bool,
    focus: Option<usize>,
) -> Markup {
    let Input { field, label, .. } = *input;
    let mut hint = input.hint.to_owned();
    hint.extend((input.default).map(|default| format!(" Leave it blank for {default}.")));
    let hint_id = (!hint.is_empty()).then(|| format!("{field}-hint"));
    let suggestions = suggestions(request, input.names);
    let list_id = (!suggestions.is_empty()).then(|| format!("{field}-list"));
    let has_notes = matches!(input.names, Names::Rules | Names::RulesWithoutWildcards);
    html! {
        .field {
            label for=(field) { (label) }
            @for (index, value) in values.iter().enumerate() {
                @if fits_a_text_input(value) {
                    input type="text" name=(field) value=(value) id=[(index == 0).then_some(field)]
                        aria-label=[(index > 0).then(|| format!("{label} {}", index + 1))]
                        aria-describedby=[hint_id.as_ref()] list=[list_id.as_ref()]
                        required[is_required] autofocus[focus == Some(index)]
                        autocomplete="off" autocapitalize="off" spellcheck="false";
                } @else {
                    p { (name(value)) }
                }
            }
            @if let Some(id) = hint_id { p.hint id=(id) { (sentence(&hint)) } }
            @if let Some(id) = list_id {
                datalist id=(id) {
                    @for value in suggestions.iter().filter(|value| fits_a_text_input(value)) {
                        // Some browsers search only the note, so it repeats the rule.
                        option value=(value) { @if has_notes { (value) ": " (extent(value)) } }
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
