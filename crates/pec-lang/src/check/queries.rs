//! Reads the texts that ask about a domain.

use bumpalo::Bump;
use pec_core::{Diagnostic, DiagnosticKind, Domain, Instant, Question, Report, SourceId, Sources};

use super::formulas::Resolver;
use super::time::Timing;
use crate::ground::Grounding;
use crate::syntax::tree::Statements;
use crate::syntax::{Parser, Queries};

pub(super) fn parser<'a, 'r>(sources: &'a Sources, id: SourceId, report: &'r mut Report) -> Parser<'a, 'r> {
    let span = sources.span(id);
    Parser::new(sources.text(span), span, report)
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
    let ticks = list.iter().filter_map(|instants| resolver.ticks_within(instants, Timing::State));
    let ranges = ticks.map(|ticks| (ticks.first, ticks.last)).collect();
    (report.errors() == errors).then_some(ranges)
}
