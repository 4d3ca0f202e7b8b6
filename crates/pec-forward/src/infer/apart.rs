//! A timeline that follows each fluent in its own cone of influence.

use pec_core::{Agent, Control, Domain, Instant, Query, Subject};
use rayon::prelude::*;

use super::marginals::{Marginals, Moments};
use crate::network::{Influences, Model, Part};
use crate::{Budget, Refusal};

/// Fluents with no more bits of joint state than this are followed together.
const WHOLE_BITS: f64 = 12.0;

pub struct Parts<'a> {
    domain: &'a Domain,
    query: &'a Query,
    parts: Vec<Part>,
}

impl<'a> Parts<'a> {
    /// `None` if the domain had better be followed whole.
    pub fn new(domain: &'a Domain, query: &'a Query, wanted: &[bool], horizon: Instant) -> Option<Self> {
        (domain.rules_are_independent && domain.first_belief(horizon).is_none()).then_some(())?;
        let influences = Influences::new(domain);
        let evidence: Vec<_> = query
            .evidence
            .literals()
            .map(Subject::of)
            .chain(domain.columns.iter().map(|column| column.subject))
            .collect();
        let cones = influences.cones(domain, wanted, &evidence, WHOLE_BITS).filter(|_| !query.evidence.is_false())?;
        Some(Self {
            domain,
            query,
            parts: cones.into_iter().map(|cone| Part::new(cone, &influences, domain)).collect(),
        })
    }

    /// Leaves clashes for the caller to have found.
    pub fn trusted(mut self) -> Self {
        self.parts.iter_mut().for_each(|part| part.cone.may_clash = false);
        self
    }

    /// As `Model::marginals`, but it also refuses clashes.
    pub fn marginals(
        &self,
        moments: &Moments,
        horizon: Instant,
        budget: Budget,
        control: &Control,
    ) -> Result<Marginals, Refusal> {
        let whole = self.domain;
        let first_state = whole.first_state();
        let mut by_action = vec![vec![]; whole.actions.len()];
        whole
            .narrative_until(horizon)
            .iter()
            .enumerate()
            .for_each(|(position, own)| by_action[own.action.index()].push(position));
        let follow = |part: &Part| {
            control.check()?;
            let mut positions: Vec<usize> =
                part.actions.iter().flat_map(|action| &by_action[action.index()]).copied().collect();
            positions.sort();
            let mut domain = part.domain(whole, &first_state);
            domain.narrative = positions.iter().map(|&position| part.performance(&whole.narrative[position])).collect();
            let mut query = Query::certain(horizon);
            if part.cone.has_evidence {
                query = self.query.renamed(|literal| part.literal(literal));
                domain.columns = whole.columns.iter().map(|column| part.column(column)).collect();
            }
            let mut wanted = vec![false; part.fluents.len()];
            part.cone.shows.iter().for_each(|&fluent| wanted[part.fluent(fluent).index()] = true);
            let agent = Agent::default();
            let model = Model::new(&domain, &agent, horizon, budget, control);
            let checked = if part.cone.may_clash { model.check_clashes(u64::MAX) } else { Ok(()) };
            checked
                .and_then(|()| model.marginals(&query, &wanted, moments))
                .map_err(|refusal| part.restore(refusal, &positions))
        };
        let mut each: Vec<_> = self.parts.par_iter().map(follow).collect();
        // After a clash nothing else means anything, so the first is told.
        let instant =
            |result: &Result<_, _>| if let Err(Refusal::Clash(clash)) = result { Some(clash.instant) } else { None };
        if let Some((_, first)) =
            each.iter().enumerate().filter_map(|(position, own)| Some((instant(own)?, position))).min()
        {
            return each.swap_remove(first);
        }
        let mut all = Marginals::new(whole.fluents.len());
        for (part, own) in self.parts.iter().zip(each) {
            let mut own = own?;
            all.evidence = all.evidence.or(own.evidence);
            part.cone.shows.iter().for_each(|&fluent| all.take(fluent, &mut own, part.fluent(fluent)));
        }
        Ok(all)
    }
}
