//! The same model in the languages of other tools. The domain must be free of clashes and of beliefs.

mod branches;
mod memory;
mod prism;
mod problog;

pub use prism::prism;
pub use problog::problog;

use pec_core::{Domain, Question, one_line};

use crate::vocabulary::lower_case_forms;

/// Each name's lower-case form, or else what `otherwise` makes of its position and itself.
fn identifiers<'a>(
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
fn numbered(questions: &[Question]) -> impl Iterator<Item = (String, &Question, String)> {
    questions.iter().zip(1..).map(move |(question, number)| {
        let suffix = if questions.len() == 1 { String::new() } else { number.to_string() };
        (suffix, question, one_line(&question.full_text()))
    })
}

fn fluent_names(domain: &Domain) -> impl Iterator<Item = &String> {
    domain.fluents.iter().map(|fluent| &fluent.name)
}
