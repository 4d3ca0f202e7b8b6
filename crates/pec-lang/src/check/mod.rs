//! Syntax tree to checked domain and queries.

mod declarations;
mod formulas;
mod lints;
mod narrative;
mod observations;
mod questions;
mod repeats;
mod rules;
mod starts;
mod weights;

use crate::syntax::Queries;
use pec_core::DiagnosticKind;

pub(crate) use formulas::Resolver;
pub(crate) use lints::unmentioned_action;
pub use lints::warn_of_idle_actions;

use crate::syntax::tree::Statements;
use crate::syntax::{Parser, parse_file};
use crate::table::Table;
use pec_core::{Diagnostic, Domain, Instant, Question, Report, SourceId, Sources};

/// What a domain is read from, and how.
#[derive(Clone, Debug, Default)]
pub struct Input {
    /// Files of statements, read as one.
    pub files: Vec<SourceId>,
    /// Narratives in CSV.
    pub tables: Vec<SourceId>,
    /// Tables, or files of formulas.
    pub observations: Vec<SourceId>,
    pub closed_actions: bool,
    pub narrative: Narrative,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Narrative {
    #[default]
    Whole,
    /// Performances are missing by design, so an action that nothing performs is no cause for a warning.
    Partial,
}

fn parser<'a, 'r>(sources: &'a Sources, id: SourceId, report: &'r mut Report) -> Parser<'a, 'r> {
    let span = sources.span(id);
    Parser::new(sources.text(span), span, report)
}

/// Reads and checks a domain. `None` means that `report` holds errors.
pub fn read_domain(sources: &Sources, input: &Input, report: &mut Report) -> Option<Domain> {
    let errors = report.errors();
    let mut statements = Statements::default();
    for &file in &input.files {
        parse_file(sources.text(sources.span(file)), sources.span(file), &mut statements, report);
    }
    let mut domain = Domain::default();
    declarations::declare_fluents(&mut domain, &statements.declarations, report);
    declarations::declare_mentioned_actions(&mut domain, &statements);
    domain.mentioned_actions = domain.actions.len();
    declarations::declare_channels(&mut domain, &statements.sensors, report);

    let tables: Vec<_> = input.tables.iter().filter_map(|&id| Table::open(sources, id, &domain, report)).collect();
    let mut performances = std::mem::take(&mut statements.performances);
    for table in &tables {
        table.read(&mut performances, report);
    }
    for performance in &performances {
        domain.declare_action(performance.action.text, performance.action.span);
    }
    declarations::set_bounds(&mut domain, &statements, &performances, report);

    let mut resolver = Resolver::new(&domain, sources, report);
    resolver.excuse(statements.doubtful_names.iter().copied());
    statements.additions.iter().for_each(|&(form, span)| resolver.addition(form, span));
    let preferences = resolver.preferences(&statements.preferences);
    let starts = resolver.starts(&statements, input.files.last().map(|&file| sources.span(file)));
    let rules = resolver.rules(&statements.rules);
    let sensors = resolver.sensors(&statements.sensors);
    let (narrative, performed) = resolver.narrative(performances);
    let questions = resolver.distinct_questions(&statements.questions);
    let liberties = resolver.liberties;
    domain.starts = starts;
    domain.rules_are_independent = !statements.independence.is_empty();
    preferences.into_iter().for_each(|(fluent, values)| domain.fluents[fluent].prefers = values);
    domain.rules = rules;
    domain.sensors = sensors;
    domain.narrative = narrative;
    domain.questions = questions;
    domain.liberties.extend(liberties);

    if report.errors() == errors && !input.observations.is_empty() {
        let mut resolver = Resolver::new(&domain, sources, report);
        let (columns, observations) = resolver.observations(&input.observations);
        domain.notation = resolver.notation;
        domain.columns = columns.into();
        domain.observations = observations;
    }
    if report.errors() == errors {
        if input.narrative == Narrative::Whole {
            lints::unperformed_actions(&domain, &performed, report);
        }
        if let Some(error) = input.closed_actions.then(|| domain.close_actions().err()).flatten() {
            report.error(error);
        }
    }
    (report.errors() == errors).then_some(domain)
}

/// Reads a text that is one query, perhaps with a claim.
pub fn read_query(domain: &Domain, sources: &Sources, id: SourceId, report: &mut Report) -> Option<Question> {
    let errors = report.errors();
    let syntax = parser(sources, id, report).lone_question()?;
    let question = Resolver::new(domain, sources, report).question(&syntax);
    (report.errors() == errors).then_some(question)
}

/// Reads a file of queries and claims.
pub fn read_query_file(domain: &Domain, sources: &Sources, id: SourceId, report: &mut Report) -> Option<Vec<Question>> {
    let errors = report.errors();
    let mut statements = Statements::default();
    parser(sources, id, report).statements(&mut statements, Queries::MayBeBare);
    let performance = statements.performances.first().map(|performance| performance.span);
    if let Some(span) = statements.first_definition().or(performance) {
        let error = Diagnostic::error(DiagnosticKind::Syntax, "a file of queries cannot add to the domain").at(span);
        report.error(error.hint("name this file before the options, as a domain file"));
    } else if statements.questions.is_empty() && report.errors() == errors {
        let error = Diagnostic::error(DiagnosticKind::Syntax, format!("{} holds no query", sources.name(id)));
        report.error(error.hint("write one on each line, such as `[Coin=Heads]@2`"));
    }
    let mut resolver = Resolver::new(domain, sources, report);
    let questions = statements.questions.iter().map(|syntax| resolver.question(syntax)).collect();
    (report.errors() == errors).then_some(questions)
}

/// Reads a text such as `1,5..9` as inclusive ranges.
pub fn read_instants(
    domain: &Domain,
    sources: &Sources,
    id: SourceId,
    report: &mut Report,
) -> Option<Vec<(Instant, Instant)>> {
    let list = parser(sources, id, report).instant_list()?;
    let mut resolver = Resolver::new(domain, sources, report);
    let faults = list.iter().filter(|instants| !resolver.can_ask_about(instants)).count();
    (faults == 0).then(|| list.iter().map(|instants| (instants.first, instants.last)).collect())
}
