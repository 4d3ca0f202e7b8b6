//! The best plan, as statements that can be given back beside the domain.

use std::ops::Bound;

use pec_aggregate::Amount;
use pec_core::{Belief, Diagnostic, DiagnosticKind, Domain, Instant, Question, Remedy, quoted};
use pec_forward::{Budget, Prescription, Sight, best_plan};
use pec_lang::warn_of_idle_actions;

use crate::error::Failure;
use crate::job::Job;
use crate::wording::exactly;
use crate::{Error, Options, Outcome, Session};

#[derive(Default)]
pub struct Aim {
    /// A query to make likeliest. With none, the plan is for worth.
    pub goal: Option<String>,
    /// `None` for the readings if the domain has a sensor, and otherwise the state.
    pub sight: Option<Sight>,
}

#[derive(Debug)]
pub struct Plan {
    /// The expected worth, or the probability of the goal.
    pub value: Amount,
    pub goal: Option<String>,
    pub sight: Sight,
    pub statements: Vec<String>,
}

impl Session {
    pub fn plan(&self, aim: &Aim, options: &Options) -> Result<Outcome<Plan>, Error> {
        self.asked_about(&aim.goal)?.run(options, |job| {
            let goal = job.read_queries(aim.goal.as_slice())?.pop();
            job.stop_at_errors()?;
            warn_of_idle_actions(job.domain, goal.iter().map(|goal| &goal.query), job.report.get_mut());
            job.check_plannable(goal.as_ref())?;
            job.plan(
                goal,
                aim.sight.unwrap_or(if job.domain.sensors.is_empty() { Sight::State } else { Sight::Readings }),
            )
        })
    }
}

impl Job<'_> {
    fn check_plannable(&self, goal: Option<&Question>) -> Result<(), Diagnostic> {
        let domain = self.domain;
        let error = |message: &str| Diagnostic::error(DiagnosticKind::Request, message);
        if domain.choices.is_empty() {
            return Err(error("the domain has no choice to make").hint("add one, such as `{Wait, Go} chosen-at 0..9`"));
        }
        if domain.observations.is_some() {
            let error = Diagnostic::error(DiagnosticKind::Unsupported, "`plan` takes no observations");
            return Err(
                error.hint("start the domain from what is known now, with `minimum instant` and `initially-one-of`")
            );
        }
        if let Some(performance) = domain.first_belief(Instant::MAX) {
            let error =
                Diagnostic::error(DiagnosticKind::Unsupported, "`plan` cannot handle `if-believes` in the domain");
            return Err(error.at(performance.span).hint("make it a choice, or use `if-holds`"));
        }
        for choice in &domain.choices {
            let within = domain.narrative_until(choice.last).iter().rev().take_while(|own| own.instant >= choice.first);
            if let Some(own) = within.filter(|own| choice.actions.contains(&own.action)).last() {
                let message =
                    format!("{} is to be chosen, but is already performed", quoted(&domain.actions[own.action].name));
                return Err(error(&message)
                    .at(own.span)
                    .label(choice.span, "the choice")
                    .hint("leave the earlier plan out, or narrow the choice"));
            }
        }
        match goal {
            None => self.check_has_worth().map_err(|error| error.hint(Remedy::AimAtGoal)),
            Some(goal) if goal.has_evidence() || !goal.claims.is_empty() => {
                Err(error("a goal takes no evidence and no probability").at(goal.span))
            }
            Some(_) => Ok(()),
        }
    }

    fn plan(&self, goal: Option<Question>, sight: Sight) -> Result<Plan, Failure> {
        let domain = self.domain;
        let query = goal.as_ref().map(|goal| &goal.query);
        let found = best_plan(
            domain,
            query,
            sight,
            self.options.arithmetic,
            Budget::memory(self.options.memory()),
            &self.options.control,
        );
        let Some(plan) = found.map_err(|refusal| self.explain(refusal, domain.listing_end()))? else {
            let error = Diagnostic::error(
                DiagnosticKind::Unsupported,
                "the best plan for this goal would have to remember more than the state",
            );
            let error = goal.iter().fold(error, |error, goal| error.at(goal.span));
            return Err(error.hint("add a fluent that records what has been achieved, and ask about that").into());
        };
        Self::check_finite(&plan.value)?;
        let mut statements: Vec<_> = plan.prescriptions.iter().map(|own| statement(domain, own)).collect();
        // Otherwise the choice would seem to be left unmade.
        for choice in domain.choices.iter().filter(|choice| choice.is_optional) {
            if plan.prescriptions.iter().all(|own| own.action != choice.actions[0]) {
                statements.push(format!(
                    "{} performed-at {} with-prob 0",
                    domain.actions[choice.actions[0]].name,
                    instants(domain, choice.first, choice.last)
                ));
            }
        }
        Ok(Plan { value: plan.value, goal: goal.map(|goal| goal.text), sight, statements })
    }
}

fn instants(domain: &Domain, first: Instant, last: Instant) -> String {
    if first == last {
        domain.show_instant(first)
    } else {
        format!("{}..{}", domain.show_instant(first), domain.show_instant(last))
    }
}

fn statement(domain: &Domain, Prescription { action, first, last, condition }: &Prescription) -> String {
    const WIDTH: usize = 100;
    let mut text = format!("{} performed-at {}", domain.actions[*action].name, instants(domain, *first, *last));
    if !condition.holds.is_true() {
        let holds = domain.show_briefly(&condition.holds);
        text += &format!(" if-holds {}", if holds.len() > WIDTH { holds.replace(" or ", "\n  or ") } else { holds });
    }
    let belief = |own: &Belief| {
        let end = |end: &Bound<_>| {
            if let Bound::Included(end) | Bound::Excluded(end) = end { exactly(end) } else { String::new() }
        };
        let closer = if matches!(own.high, Bound::Excluded(_)) { ')' } else { ']' };
        format!("({}, [{}, {}{closer})", domain.show_briefly(&own.formula), end(&own.low), end(&own.high))
    };
    if !condition.believes.is_empty() {
        text += &format!(" if-believes {}", condition.believes.iter().map(belief).collect::<Vec<_>>().join(" and "));
    }
    text
}
