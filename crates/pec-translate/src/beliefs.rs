//! The clauses for resolved beliefs: `mind(M,I)` says which class of histories the agent's own is in.

use crate::vocabulary::Atom;
use pec_core::{Belief, Formula, Literal, Observable, Stage};

use crate::asp::{Body, BodyLiteral};
use crate::program::Writer;
use crate::{Term, Translation};

fn mind(number: usize, time: &Term) -> Term {
    Term::function("mind", [Term::index(number), time.clone()])
}

/// `bodies`, for an agent of this mind.
fn in_mind(number: usize, time: &Term, bodies: &[Body]) -> Vec<Body> {
    bodies.iter().map(|body| [&[BodyLiteral::Is(mind(number, time))], &body[..]].concat()).collect()
}

impl Writer<'_> {
    pub fn believed_performance(&mut self, position: usize) {
        let Translation { domain, numbering, .. } = self.source;
        let performance = &domain.narrative[position];
        let time = numbering.term(performance.instant);
        let formulas: Vec<_> =
            performance.beliefs().iter().map(|belief| domain.show_formula(&belief.formula)).collect();
        let bodies = self.bodies_at(performance.if_holds(), &time);
        let head = self.source.performed(performance, time.clone());
        for (number, degrees) in self.source.agent.beliefs_for(position, domain).enumerate() {
            let admitted = Belief::admit(performance.beliefs(), degrees);
            let verdict = if admitted { "inside" } else { "outside" };
            let mind = mind(number, &time);
            let held =
                formulas.iter().zip(degrees).map(|(formula, degree)| format!("in {formula} is {}", degree.readable()));
            let held = held.collect::<Vec<_>>().join(" and ");
            let plural = if degrees.len() > 1 { "s" } else { "" };
            self.listing.comment(&format!("In {mind} the belief {held}, {verdict} the interval{plural}."));
            if admitted {
                self.listing.rules(&head, &in_mind(number, &time, &bodies));
            }
        }
    }

    /// Bodies of which one holds exactly where all the conditions of a performance do.
    pub fn conditions_of(&mut self, position: usize) -> Vec<Body> {
        let Translation { domain, numbering, agent, .. } = self.source;
        let performance = &domain.narrative[position];
        let time = numbering.term(performance.instant);
        let bodies = self.bodies_at(performance.if_holds(), &time);
        if !performance.is_believed() {
            return bodies;
        }
        let admitted = agent
            .beliefs_for(position, domain)
            .enumerate()
            .filter(|(_, degrees)| Belief::admit(performance.beliefs(), degrees));
        admitted.flat_map(|(number, _)| in_mind(number, &time, &bodies)).collect()
    }

    pub fn belief_states(&mut self) {
        let Translation { agent, numbering, .. } = self.source;
        let Some(first) = agent.stages.first() else { return };
        self.listing.heading(
            "The agent's history: mind(M,I) holds where what it has seen before I leaves it with\n\
             the Mth set of beliefs. Histories that leave it with the same beliefs share a mind.",
        );
        self.listing.fact(mind(0, &numbering.term(first.instant)));
        for (stage, next) in agent.stages.iter().zip(&agent.stages[1..]) {
            let time = numbering.term(stage.instant);
            let next_time = numbering.term(next.instant);
            let observations: Vec<_> =
                stage.observed.iter().map(|&observable| self.observation(stage, observable)).collect();
            for (number, before) in stage.belief_states.iter().enumerate() {
                for (observed, after) in &before.next {
                    let seen =
                        observations.iter().zip(observed).map(|(options, &option)| options[option as usize].clone());
                    self.listing.rules(&mind(*after, &next_time), &in_mind(number, &time, &[seen.collect()]));
                }
            }
        }
    }

    /// The body literal for each value that can be observed.
    fn observation(&mut self, stage: &Stage, observable: Observable) -> Vec<BodyLiteral> {
        let Translation { domain, numbering, vocabulary, .. } = self.source;
        let time = numbering.term(stage.instant);
        match observable {
            Observable::Reading(channel) => {
                let name = vocabulary.channels[channel].clone();
                let none = match domain.channels.is_empty() {
                    true => Term::function("senses", [Term::open("_"), name, time.clone()]),
                    false => Term::function("sensed", [Term::pair(Term::pair(name, Term::open("_")), time.clone())]),
                };
                let readings = vocabulary.readings[channel].indices().map(|value| Literal::Sensed(channel, value));
                std::iter::once(BodyLiteral::Not(none))
                    .chain(readings.map(|reading| vocabulary.condition(Atom::Literal(reading), true, &time)))
                    .collect()
            }
            Observable::Action(action) => {
                let at_stage = domain.performances_at(stage.instant).iter();
                let unseen: Vec<_> = at_stage.filter(|other| other.action == action && !other.seen).collect();
                if unseen.is_empty() {
                    return [false, true]
                        .map(|happens| BodyLiteral::Is(vocabulary.happens(action, happens, &time)))
                        .into();
                }
                let excluded = unseen.iter().map(|other| other.if_holds().clone().negated());
                let mut bodies =
                    self.bodies_at(&Formula::all(excluded.chain([Formula::Atom(Literal::Action(action))])), &time);
                bodies.extend(bodies.is_empty().then(|| vec![BodyLiteral::Is(Term::open("#false"))]));
                let seen = Term::function("seen", [vocabulary.actions[action].clone(), time]);
                self.listing.rules(&seen, &bodies);
                vec![BodyLiteral::Not(seen.clone()), BodyLiteral::Is(seen)]
            }
        }
    }
}
