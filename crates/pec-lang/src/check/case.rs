//! All of a domain that has instants: its bounds, observations, narrative and questions. Each case has its own.

use bumpalo::Bump;
use pec_core::{ActionId, Domain, IndexVec, Report, Sources};

use super::formulas::Resolver;
use super::observations::Evidence;
use super::survey::Survey;
use super::time::check_tick;
use crate::syntax::tree::{Form, Instants, Statements};
use crate::table::{Labels, Table};

pub(super) struct Shared<'s, 'a> {
    pub sources: &'s Sources,
    pub statements: &'s Statements<'a>,
    pub tables: &'s [Table<'s>],
    pub evidence: &'s [Evidence<'s>],
    pub labels: Labels,
    /// For each action, whether any case performs it.
    pub performed: &'s mut IndexVec<ActionId, bool>,
    /// How many the report had before the domain was read.
    pub errors: usize,
}

impl Shared<'_, '_> {
    pub fn read_case(&mut self, domain: &mut Domain, report: &mut Report) {
        let Self { sources, statements, .. } = *self;
        let arena = Bump::new();
        let mut rows = Vec::new();
        for table in self.tables {
            table.read(domain, &mut self.labels, &arena, &mut rows, report);
        }
        for performance in rows.iter().filter(|_| self.labels.may_add_actions()) {
            domain.declare_action(performance.action.text, performance.action.span);
        }
        let performances = || statements.performances.iter().chain(&rows);
        let mut survey = Survey::default();
        let bounds = statements.minimums.iter().chain(&statements.maximums);
        let events =
            || performances().map(|own| &own.instants).chain(statements.choices.iter().map(|own| &own.instants));
        bounds.chain(events()).for_each(|instants| survey.add(instants));
        let asked = self.asked();
        if survey.notation(None).is_none() && self.evidence.is_empty() {
            asked.iter().for_each(|instants| survey.add(instants));
        }
        self.observe(domain, survey, report);
        if let Some(Err(error)) = domain.notation.map(|notation| check_tick(domain, notation)) {
            return report.error(error);
        }
        if domain.notation().style.is_dated() && statements.minimums.is_empty() {
            let place = |instants: &Instants| Some(domain.notation().place(instants.first)?.instant);
            let observed =
                domain.observations.iter().flat_map(|own| own.query.formula.atoms()).map(|timed| timed.first);
            let data = events().filter_map(place).chain(domain.columns.iter().map(|own| own.instants[0]));
            let first = data.chain(observed).min().or_else(|| asked.iter().filter_map(place).min());
            domain.minimum = first.into_iter().chain(domain.maximum).min().unwrap_or_default();
            domain.starts_with_data = true;
        }

        let mut resolver = Resolver::new(domain, sources, report);
        resolver.excuse(statements.doubtful_names.iter().copied());
        self.performed.resize(self.performed.len().max(domain.actions.len()), false);
        let narrative = resolver.narrative(performances(), self.performed);
        let choices = resolver.choices(&statements.choices, self.performed);
        let questions = resolver.distinct_questions(&statements.questions);
        if let Some((_, span)) = domain.notation.filter(|(notation, _)| !notation.is_customary()) {
            resolver.addition("an instant that is neither whole nor a minute", span);
        }
        let liberties = resolver.liberties;
        domain.narrative = narrative;
        domain.choices = choices;
        domain.questions = questions;
        domain.liberties.extend(liberties);
    }

    /// The instants in the domain's own questions.
    fn asked(&self) -> Vec<Instants> {
        let mut asked = Vec::new();
        for formula in
            self.statements.questions.iter().flat_map(|own| std::iter::once(&own.formula).chain(&own.evidence))
        {
            formula.walk(&mut |part| {
                asked.extend(if let Form::At { instants, .. } = part.form { Some(instants) } else { None })
            });
        }
        asked
    }

    /// Sets the notation, the bounds and the observations. If those call for a finer tick, it starts again.
    fn observe(&self, domain: &mut Domain, mut survey: Survey, report: &mut Report) {
        let before = report.clone();
        loop {
            domain.notation = survey.notation(domain.tick);
            domain.minimum = 0;
            domain.maximum = None;
            let [minimum, maximum] = Resolver::new(domain, self.sources, report)
                .bounds(&self.statements.minimums, &self.statements.maximums);
            domain.minimum = minimum.unwrap_or(0);
            domain.maximum = maximum;
            if self.evidence.is_empty() || before.errors() > self.errors {
                return;
            }
            let mut resolver = Resolver::new(domain, self.sources, report);
            resolver.survey = Some(survey);
            let (columns, observations) = resolver.observations(self.evidence);
            let used = resolver.notation;
            survey = resolver.survey.unwrap_or_default();
            if survey.agrees_with(used, domain.tick) {
                domain.notation = survey.notation(domain.tick);
                domain.columns = columns.into();
                domain.observations = observations;
                return;
            }
            *report = before.clone();
        }
    }
}
