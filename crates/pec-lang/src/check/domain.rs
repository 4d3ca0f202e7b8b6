//! Reads a domain: first what all its cases share, and then each.

use bumpalo::Bump;
use pec_core::{Diagnostic, DiagnosticKind, Domain, IndexVec, Instances, Report, Sources};

use super::case::Shared;
use super::formulas::Resolver;
use super::input::{Input, Narrative};
use super::observations::Evidence;
use super::queries::parser;
use super::{declarations, definitions, lints, worth};
use crate::ground::{Grounding, objects};
use crate::syntax::parse_file;
use crate::syntax::tree::{Form, Statements};
use crate::table::{Labels, Strangers, Table, case_names, loose};

/// The domain for each case of its tables, of which there is usually one. `None` means that `report` holds errors.
pub fn read_domain(sources: &mut Sources, input: &Input, report: &mut Report) -> Option<Vec<Domain>> {
    let texts = sources.clone();
    let arena = Bump::new();
    let errors = report.errors();
    let (mut domain, statements) = grounded(&texts, input, &arena, sources, report)?;
    let sources = &*sources;
    domain.merge = input.merge;
    set_tick(&mut domain, &statements, input, sources, report);
    resolve_timeless(&mut domain, &statements, input, sources, report);

    let mut asked_about = input.asked_about.clone();
    let formulas = statements.questions.iter().flat_map(|own| own.evidence.iter().chain([&own.formula]));
    formulas.filter(|_| !input.tables.is_empty()).for_each(|formula| {
        formula.walk(&mut |part| {
            asked_about.extend(if let Form::Literal(own) = &part.form {
                Some(own.subject.text.to_owned())
            } else {
                None
            })
        });
    });
    let strangers = if input.closed_actions {
        Strangers::Kept
    } else {
        Strangers::PassedOver(asked_about.iter().map(|name| loose(name)).collect())
    };
    let unused = Domain::default();
    let mut labels =
        Labels::new(if input.tables.is_empty() { &unused } else { &domain }, input.options.clone(), strangers);
    let tables: Vec<_> =
        input.tables.iter().filter_map(|&id| Table::open(sources, id, &domain, &mut labels, report)).collect();
    let evidence =
        input.observations.iter().filter_map(|&id| Evidence::open(sources, id, &domain, &input.options, report));
    let evidence: Vec<_> = evidence.collect();
    let bodies = || tables.iter().filter_map(Table::body).chain(evidence.iter().filter_map(Evidence::body));
    if report.errors() == errors && input.narrative == Narrative::Whole {
        let headings = tables.iter().filter_map(Table::body).flat_map(|body| body.headings.iter().copied());
        input.options.check_headings(headings.chain(evidence.iter().flat_map(Evidence::headings)), report);
    }
    let names = case_names(bodies());

    let mut performed = IndexVec::new();
    let mut shared = Shared {
        sources,
        statements: &statements,
        tables: &tables,
        evidence: &evidence,
        labels,
        performed: &mut performed,
        errors,
    };
    let mut domains: Vec<_> = names[1..].iter().map(|_| domain.clone()).collect();
    domains.insert(0, domain);
    if names.len() > 1 {
        report.tell_once(sources.instances.clone());
    }
    for (domain, name) in domains.iter_mut().zip(names) {
        domain.case = name.map(str::to_owned);
        shared.read_case(domain, report);
    }
    domains[0].passed_over = shared.labels.passed_over;
    if report.errors() == errors && input.narrative == Narrative::Whole {
        lints::unperformed_actions(&domains[0], &performed, report);
    }
    if report.errors() == errors && input.closed_actions {
        domains.iter_mut().try_for_each(Domain::close_actions).unwrap_or_else(|error| report.error(error));
    }
    (report.errors() == errors).then_some(domains)
}

/// The ground statements, and a domain that has only their objects. `sources` gets the copies of blocks.
fn grounded<'a>(
    texts: &'a Sources,
    input: &Input,
    arena: &'a Bump,
    sources: &mut Sources,
    report: &mut Report,
) -> Option<(Domain, Statements<'a>)> {
    let errors = report.errors();
    let mut statements = Statements::default();
    for &file in &input.files {
        parse_file(texts.text(texts.span(file)), texts.span(file), &mut statements, report);
    }
    let settings: Vec<_> = input.settings.iter().filter_map(|&id| parser(texts, id, report).setting()).collect();
    // Where statements are made from others, one fault would show as many.
    let has_objects = statements.has_quantifiers || statements.sorts.len() + statements.constants.len() > 0;
    let is_sound = |report: &Report| (!has_objects || report.errors() == errors).then_some(());
    is_sound(report)?;
    let objects = objects(&statements, &settings, report);
    is_sound(report)?;
    let mut instances = Instances::default();
    let statements = Grounding { objects: &objects, domain: None, arena, instances: Some(&mut instances) }
        .ground(statements, report);
    is_sound(report)?;
    sources.instances = instances.into();
    if has_objects {
        report.tell_once(sources.instances.clone());
    }
    Some((Domain { objects, ..Domain::default() }, statements))
}

fn set_tick(domain: &mut Domain, statements: &Statements, input: &Input, sources: &Sources, report: &mut Report) {
    if let Some([(_, first), (_, second)]) =
        statements.ticks.array_windows().find(|[first, second]| first.0 != second.0)
    {
        let error = Diagnostic::error(DiagnosticKind::Declaration, "the tick is given twice").at(*second);
        report.error(error.label(*first, "first given here").hint("keep one"));
    }
    let given = input.tick.and_then(|id| parser(sources, id, report).lone_tick());
    domain.tick = given.or(statements.ticks.first().copied()).map(|(tick, _)| tick);
}

/// All that has no instants.
fn resolve_timeless(
    domain: &mut Domain,
    statements: &Statements,
    input: &Input,
    sources: &Sources,
    report: &mut Report,
) {
    declarations::declare_fluents(domain, &statements.declarations, report);
    let definitions = definitions::declare(domain, &statements.definitions, report);
    declarations::declare_mentioned_actions(domain, statements);
    domain.mentioned_actions = domain.actions.len();
    declarations::declare_channels(domain, &statements.sensors, report);
    for performance in &statements.performances {
        domain.declare_action(performance.action.text, performance.action.span);
    }
    for name in statements.choices.iter().flat_map(worth::members).flatten() {
        domain.declare_action(name.text, name.span);
    }
    definitions::resolve(domain, &definitions, sources, report);

    let mut resolver = Resolver::new(domain, sources, report);
    resolver.excuse(statements.doubtful_names.iter().copied());
    statements.additions.iter().for_each(|&(form, span)| resolver.addition(form, span));
    let preferences = resolver.preferences(&statements.preferences);
    let starts = resolver.starts(statements, input.files.last().map(|&file| sources.span(file)));
    let rules = resolver.rules(statements);
    let sensors = resolver.sensors(&statements.sensors);
    let worths = resolver.worths(&statements.worths);
    let discount = resolver.discount(&statements.discounts);
    resolver.open_performances(&statements.performances);
    statements.unknowns.iter().take(1).for_each(|&span| resolver.addition("a weight to be learnt", span));
    let mut open = resolver.open;
    open.unknowns.clone_from(&statements.unknowns);
    domain.liberties = resolver.liberties;
    domain.open = open.into();
    domain.starts = starts;
    domain.rules_are_independent = !statements.independence.is_empty();
    preferences.into_iter().for_each(|(fluent, values)| domain.fluents[fluent].prefers = values);
    domain.worths = worths;
    domain.discount = discount;
    domain.rules = rules;
    domain.sensors = sensors;
}
