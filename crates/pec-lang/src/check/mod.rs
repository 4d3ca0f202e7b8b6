//! Syntax tree to checked domain and queries.

mod declarations;
mod definitions;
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

use crate::ground::{Grounding, objects};
use crate::syntax::tree::Statements;
use crate::syntax::{Parser, parse_file};
use crate::table::Table;
use bumpalo::Bump;
use pec_core::{Diagnostic, Domain, Instances, Instant, Question, Report, SourceId, Sources};

/// What a domain is read from, and how.
#[derive(Clone, Debug, Default)]
pub struct Input {
    /// Files of statements, read as one.
    pub files: Vec<SourceId>,
    /// Narratives in CSV.
    pub tables: Vec<SourceId>,
    /// Tables, or files of formulas.
    pub observations: Vec<SourceId>,
    /// Texts such as `N=19`, which replace constants.
    pub settings: Vec<SourceId>,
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
pub fn read_domain(sources: &mut Sources, input: &Input, report: &mut Report) -> Option<Domain> {
    let texts = sources.clone();
    let arena = Bump::new();
    let errors = report.errors();
    let mut statements = Statements::default();
    for &file in &input.files {
        parse_file(texts.text(texts.span(file)), texts.span(file), &mut statements, report);
    }
    let settings: Vec<_> = input.settings.iter().filter_map(|&id| parser(&texts, id, report).setting()).collect();
    // Where statements are made from others, one fault would show as many.
    let has_objects = statements.has_quantifiers || statements.sorts.len() + statements.constants.len() > 0;
    let is_sound = |report: &Report| (!has_objects || report.errors() == errors).then_some(());
    is_sound(report)?;
    let objects = objects(&statements, &settings, report);
    is_sound(report)?;
    let mut instances = Instances::default();
    let grounding = Grounding { objects: &objects, domain: None, arena: &arena, instances: Some(&mut instances) };
    let mut statements = grounding.ground(statements, report);
    is_sound(report)?;
    sources.instances = instances.into();
    let sources = &*sources;
    if has_objects {
        report.tell_once(sources.instances.clone());
    }

    let mut domain = Domain { objects, ..Domain::default() };
    declarations::declare_fluents(&mut domain, &statements.declarations, report);
    let definitions = definitions::declare(&mut domain, &statements.definitions, report);
    declarations::declare_mentioned_actions(&mut domain, &statements);
    domain.mentioned_actions = domain.actions.len();
    declarations::declare_channels(&mut domain, &statements.sensors, report);

    let tables: Vec<_> = input.tables.iter().filter_map(|&id| Table::open(sources, id, &domain, report)).collect();
    let mut performances = std::mem::take(&mut statements.performances);
    for table in &tables {
        table.read(&arena, &mut performances, report);
    }
    for performance in &performances {
        domain.declare_action(performance.action.text, performance.action.span);
    }
    declarations::set_bounds(&mut domain, &statements, &performances, report);
    definitions::resolve(&mut domain, &definitions, sources, report);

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

/// Grounds statements that come after the domain has been read.
pub(crate) fn ground_about<'a>(
    domain: &Domain,
    sources: &Sources,
    arena: &'a Bump,
    mut statements: Statements<'a>,
    report: &mut Report,
) -> Statements<'a> {
    if statements.has_quantifiers {
        report.tell_once(sources.instances.clone());
    }
    let misplaced = statements.blocks.first().map(|block| block.span.part(0, "for-each".len()));
    if let Some(span) =
        misplaced.or(statements.sorts.iter().chain(&statements.constants).map(|own| own.name.span).next())
    {
        let error =
            Diagnostic::error(DiagnosticKind::Syntax, "blocks, sorts and constants belong in the domain").at(span);
        report.error(error.hint("name this file before the options, as a domain file"));
        statements = Statements::default();
    }
    Grounding { objects: &domain.objects, domain: Some(domain), arena, instances: None }.ground(statements, report)
}

/// Reads a text that is one query, perhaps with a claim.
pub fn read_query(domain: &Domain, sources: &Sources, id: SourceId, report: &mut Report) -> Option<Question> {
    let errors = report.errors();
    let arena = Bump::new();
    let statements = parser(sources, id, report).lone_question()?;
    let statements = ground_about(domain, sources, &arena, statements, report);
    let question = Resolver::new(domain, sources, report).question(statements.questions.first()?);
    (report.errors() == errors).then_some(question)
}

/// Reads a file of queries and claims.
pub fn read_query_file(domain: &Domain, sources: &Sources, id: SourceId, report: &mut Report) -> Option<Vec<Question>> {
    let errors = report.errors();
    let arena = Bump::new();
    let mut statements = Statements::default();
    parser(sources, id, report).statements(&mut statements, Queries::MayBeBare);
    let statements = ground_about(domain, sources, &arena, statements, report);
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
    let errors = report.errors();
    let arena = Bump::new();
    let statements = parser(sources, id, report).instant_list()?;
    let list = ground_about(domain, sources, &arena, statements, report).minimums;
    let mut resolver = Resolver::new(domain, sources, report);
    let faults = list.iter().filter(|instants| !resolver.can_ask_about(instants)).count();
    (faults == 0 && report.errors() == errors)
        .then(|| list.iter().map(|instants| (instants.first, instants.last)).collect())
}
