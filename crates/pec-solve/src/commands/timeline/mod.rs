//! Every marginal at every instant.

mod defined;
mod episodes;
mod follow;
mod highlights;
mod result;

use std::collections::HashSet;

use pec_core::{
    DefinitionId, Diagnostic, DiagnosticKind, FluentId, Instant, Question, Remedy, Style, folded, functor, grouped,
    limits, outer_items,
};
use pec_forward::Moments;
use pec_lang::plain_text;

use crate::error::Failure;
use crate::job::Job;
use crate::{Error, Options, Outcome, Session};

pub use episodes::Episode;
use follow::{Clashes, Followed, changes_of};
pub use highlights::Highlights;
pub use result::Timeline;

/// What a timeline shows. An empty list of instants or fluents stands for all.
#[derive(Default)]
pub struct Selection {
    pub given: Vec<String>,
    /// Each such as `1,5..9`.
    pub at: Vec<String>,
    /// Lists of fluents and definitions. A name without arguments stands for all its instances.
    pub fluents: Vec<String>,
    /// Whether the instants between those named are wanted too, as they are for a plot or for episodes.
    pub is_continuous: bool,
}

impl Session {
    /// One for each case.
    pub fn timelines(&self, selection: &Selection, options: &Options) -> Result<Outcome<Vec<Timeline>>, Error> {
        self.asked_about(&selection.given)?.each_case(|case| case.timeline(selection, options))
    }

    pub fn timeline(&self, selection: &Selection, options: &Options) -> Result<Outcome<Timeline>, Error> {
        self.asked_about(&selection.given)?.run(options, |job| {
            let at = job.read_instants("at", &selection.at)?;
            let chosen = job.chosen(&selection.fluents);
            let given = job.read_given(&selection.given)?;
            job.timeline(given, &at, chosen, selection)
        })
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Shown {
    Fluent(FluentId),
    Definition(DefinitionId),
}

struct Chosen {
    each: Vec<Shown>,
    is_handpicked: bool,
}

impl Job<'_> {
    fn chosen(&mut self, lists: &[String]) -> Chosen {
        let domain = self.domain;
        if lists.is_empty() {
            return Chosen { each: domain.fluents.indices().map(Shown::Fluent).collect(), is_handpicked: false };
        }
        let fluents = domain.fluents.iter_enumerated().map(|(id, own)| (Shown::Fluent(id), &own.name));
        let all =
            fluents.chain(domain.definitions.iter_enumerated().map(|(id, own)| (Shown::Definition(id), &own.name)));
        let mut chosen = Chosen { each: vec![], is_handpicked: true };
        for name in lists.iter().flat_map(|list| outer_items(list)) {
            let name = plain_text(name.split_whitespace().collect());
            let definition = || domain.names.definitions.find(&name).found().map(Shown::Definition);
            if let Some(only) = domain.names.fluent(&name).found().map(Shown::Fluent).or_else(definition) {
                chosen.each.push(only);
                continue;
            }
            let before = chosen.each.len();
            let family = all.clone().filter(|(_, own)| own.ends_with(')') && folded(functor(own)) == folded(&name));
            chosen.each.extend(family.map(|(shown, _)| shown));
            chosen.is_handpicked = false;
            if chosen.each.len() == before {
                self.report.get_mut().error(domain.no_such_fluent(&name));
            }
        }
        let mut seen = HashSet::new();
        chosen.each.retain(|&shown| seen.insert(shown));
        chosen
    }

    fn timeline(
        &self,
        given: Question,
        at: &[(Instant, Instant)],
        chosen: Chosen,
        selection: &Selection,
    ) -> Result<Timeline, Failure> {
        let domain = self.domain;
        let listed = domain.listing_end().max(given.query.last_instant);
        let end = at.iter().map(|&(_, last)| last).max().unwrap_or(listed);
        if at.iter().map(|(first, last)| last - first + 1).fold(0, u64::saturating_add) > limits::LISTED_INSTANTS {
            let message = format!("the instants to list are past the limit of {}", grouped(limits::LISTED_INSTANTS));
            return Err(Diagnostic::error(DiagnosticKind::Limit, message).hint(Remedy::ListChangesOnly).into());
        }
        if let Some(span) = domain.unprompted().filter(|_| at.is_empty() || selection.is_continuous) {
            domain.check_stretch(span, domain.minimum, end)?;
        }
        let horizon = end.max(given.query.last_instant);
        let first = at.iter().map(|&(first, _)| first).min().unwrap_or(domain.minimum);
        let ranges = if at.is_empty() || selection.is_continuous { vec![(first, end)] } else { at.to_vec() };
        let span = end - domain.minimum;
        let long = if domain.notation().style == Style::Numbers { 1000 } else { 60 };
        let few = if at.is_empty() && span > long { span / 2 - 1 } else { 0 };

        let mut plain = Vec::new();
        let mut definitions = Vec::new();
        let number = |shown| match shown {
            Shown::Fluent(fluent) => *plain.push_mut(fluent),
            Shown::Definition(definition) => {
                definitions.push(definition);
                FluentId::new(domain.fluents.len() + definitions.len() - 1)
            }
        };
        let fluents: Vec<_> = chosen.each.into_iter().map(number).collect();
        let Followed { mut marginals, mut changes } =
            self.follow_fluents(&given, &plain, &Moments::new(ranges.clone()), horizon, few, Clashes::Unknown)?;
        let mut domain = domain.clone();
        if !definitions.is_empty() {
            domain = self.follow_definitions(&given, &definitions, &ranges, horizon, &mut marginals)?;
            changes = changes.map(|_| changes_of(&marginals, &fluents));
        }
        let is_abridged = changes.is_some();
        let mut instants = changes.unwrap_or_else(|| match at {
            [] => (domain.minimum..=end).collect(),
            _ => at.iter().flat_map(|&(first, last)| first..=last).collect(),
        });
        instants.sort_unstable();
        instants.dedup();
        Ok(Timeline {
            domain,
            given,
            fluents,
            is_handpicked: chosen.is_handpicked,
            instants,
            is_abridged,
            end,
            marginals,
        })
    }
}
