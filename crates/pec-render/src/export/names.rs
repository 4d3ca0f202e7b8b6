//! Names in the languages of other tools.

use pec_core::{Domain, Question, one_line};

use pec_translate::lower_case_forms;

/// Each name's lower-case form, or else what `otherwise` makes of its position and itself.
pub(super) fn identifiers<'a>(
    names: impl Iterator<Item = &'a String>,
    is_reserved: impl Fn(&str) -> bool,
    otherwise: impl Fn(usize, &str) -> String,
) -> Vec<String> {
    let names: Vec<_> = names.map(String::as_str).collect();
    let forms = lower_case_forms(&names, is_reserved);
    forms
        .into_iter()
        .enumerate()
        .map(|(position, form)| form.unwrap_or_else(|| otherwise(position, names[position])))
        .collect()
}

/// The suffix of each query's names: none if there is only one.
pub(super) fn numbered(questions: &[Question]) -> impl Iterator<Item = (String, &Question, String)> {
    questions.iter().zip(1..).map(move |(question, number)| {
        let suffix = if questions.len() == 1 { String::new() } else { number.to_string() };
        (suffix, question, one_line(&question.full_text()))
    })
}

pub(super) fn fluent_names(domain: &Domain) -> impl Iterator<Item = &String> {
    domain.fluents.iter().map(|fluent| &fluent.name)
}
