//! Says why an engine gave no answer, and what to try.

use pec_aggregate::Granularity;
use pec_core::RuleId;
use pec_core::{
    Clash, Contenders, Diagnostic, DiagnosticKind, Domain, Formula, Instant, Query, Question, Remedy, abridged,
    counted, show_bytes,
};
use pec_forward::{Budget, Model, Refusal, resolve_beliefs};

use crate::error::Failure;
use crate::job::{COURTESY_WORK, Job};
use crate::{Story, conflict};

const SHOWN_NAMES: usize = 12;
const SHOWN_PIECES: usize = 8;

impl Job<'_> {
    pub(crate) fn explained<T>(&self, result: Result<T, Refusal>, model: &Model) -> Result<T, Failure> {
        result.map_err(|refusal| self.explain(refusal, model.horizon()).into())
    }

    pub(crate) fn explain(&self, refusal: Refusal, horizon: Instant) -> Diagnostic {
        let domain = self.domain;
        let limit = format!("the memory limit of {}", show_bytes(self.options.memory()));
        let error = match refusal {
            Refusal::Clash(clash) => {
                let error = describe_clash(domain, &clash);
                let helps = matches!(clash.contenders, Contenders::Rules(..)) && self.closing_actions_helps(horizon);
                return if helps { error.hint(Remedy::CloseActions) } else { error };
            }
            Refusal::Limit(error) => return *error,
            Refusal::Cancelled => return pec_core::Cancelled.into(),
            Refusal::Impossible => {
                return Diagnostic::error(DiagnosticKind::ImpossibleEvidence, "the evidence has probability 0");
            }
            Refusal::Work => return Diagnostic::error(DiagnosticKind::Limit, "this is past the limit on work"),
            Refusal::Actions(instant, actions) => {
                let names = abridged(actions.iter().map(|&action| domain.actions[action].name.clone()), SHOWN_NAMES);
                let instant = domain.show_instant(instant);
                Diagnostic::error(
                    DiagnosticKind::Memory,
                    format!("the combinations of actions at instant {instant} are past {limit}"),
                )
                .note(format!("the rules or the query tell apart too many combinations of {names}"))
                .hint("spread them over several instants")
            }
            Refusal::Growth(subject) => {
                Diagnostic::error(DiagnosticKind::Memory, format!("{subject} are past {limit}"))
                    .hint("use fewer instants, or fewer fluents that depend on one another")
            }
            Refusal::Query => Diagnostic::error(
                DiagnosticKind::Memory,
                format!("what the query must remember of the past is past {limit}"),
            )
            .hint("split it into queries that each relate fewer instants"),
            Refusal::Beliefs(instant) => Diagnostic::error(
                DiagnosticKind::Memory,
                format!(
                    "by instant {} the agent can hold so many different beliefs that they are past {limit}",
                    domain.show_instant(instant)
                ),
            )
            .hint("ask about an earlier instant, or use `occurs-at` for events that the agent need not see"),
            Refusal::Entangled(fluents) => {
                let error = Diagnostic::error(DiagnosticKind::Memory, format!("an exact answer is past {limit}"));
                let names = abridged(fluents.iter().map(|&fluent| domain.fluents[fluent].name.clone()), SHOWN_NAMES);
                let error = match fluents.is_empty() {
                    true => error,
                    false => error.note(format!("it couples {}: {names}", counted(fluents.len(), "fluent"))),
                };
                error.hint(Remedy::Sample)
            }
        };
        match self.options.memory() < self.options.memory_limit {
            true => error.note("the limit is what this machine has free"),
            false => error.hint(Remedy::RaiseMemoryLimit),
        }
    }

    fn closing_actions_helps(&self, horizon: Instant) -> bool {
        let budget = Budget::memory(self.options.memory());
        let is_sound = |closed: &Domain| {
            let agent = resolve_beliefs(closed, horizon, budget, &self.options.control)?;
            Model::new(closed, &agent, horizon, budget, &self.options.control).check_clashes(COURTESY_WORK)
        };
        let mut closed = Domain::clone(self.domain);
        !closed.closed_actions && closed.close_actions().is_ok() && is_sound(&closed).is_ok()
    }

    /// As `explain`, but points at the evidence where that is at fault.
    pub(crate) fn explain_for(&self, question: &Question, refusal: Refusal, model: &Model) -> Diagnostic {
        match refusal {
            Refusal::Impossible => impossible_evidence(question, model),
            other => self.explain(other, model.horizon()),
        }
    }
}

pub(crate) fn impossible_evidence(question: &Question, model: &Model) -> Diagnostic {
    let Question { query, evidence_pieces: pieces, .. } = question;
    if query.observed_until.is_some()
        && !model.rules_out(&Query { observed_until: None, ..query.clone() }, COURTESY_WORK)
    {
        return impossible_observation(query, model);
    }
    // Each trial is a run, so a long narrative gets few.
    let trials = (4_000_000 / (model.change_count() as usize + query.evidence.conjuncts().len())).clamp(60, 2000);
    let conflicts = |set: &[usize]| {
        let evidence = Formula::all(set.iter().map(|&piece| pieces[piece].formula(&query.evidence)));
        model.rules_out(&Query { evidence, ..Query::certain(query.last_instant) }, COURTESY_WORK)
    };
    let conflict = conflict::smallest(pieces.len(), trials, conflicts);
    let error = Diagnostic::error(
        DiagnosticKind::ImpossibleEvidence,
        "the evidence has probability 0, so nothing can be conditioned on it",
    );
    let error = match conflict.len() {
        count if count == pieces.len() => error,
        1 => error.note("this piece of it is impossible by itself"),
        count => error.note(format!("these {count} pieces of it cannot hold together")),
    };
    let spans = conflict.iter().map(|&piece| pieces[piece].span).take(SHOWN_PIECES);
    spans.fold(error, Diagnostic::at).hint("check its instants: an effect shows from the instant after its cause")
}

/// Shows the first row that is impossible, given those before it and the other evidence.
fn impossible_observation(query: &Query, model: &Model) -> Diagnostic {
    let domain = model.domain();
    let mut instants: Vec<_> = domain.observed(query).map(|(_, column, row)| column.instants[row]).collect();
    instants.sort_unstable();
    instants.dedup();
    let is_possible = |&until: &Instant| {
        !model.rules_out(
            &Query { formula: Formula::TRUE, observed_until: Some(until), ..query.clone() },
            20 * COURTESY_WORK,
        )
    };
    let error = Diagnostic::error(
        DiagnosticKind::ImpossibleEvidence,
        "the evidence has probability 0, so nothing can be conditioned on it",
    );
    let Some(&first) = instants.get(instants.partition_point(is_possible)) else { return error };
    let cells = domain.columns.iter().filter_map(|column| Some(column.spans[column.row_at(first)?])).take(SHOWN_PIECES);
    cells
        .fold(error, Diagnostic::at)
        .note(format!("what is observed at instant {} cannot follow what came before", domain.show_instant(first)))
        .hint(
            "check that a sensor is active then, and that an effect is not observed before the instant after its cause",
        )
}

pub(crate) fn at_evidence(diagnostic: Diagnostic, question: &Question) -> Diagnostic {
    question.evidence_pieces.iter().map(|piece| piece.span).take(SHOWN_PIECES).fold(diagnostic, Diagnostic::at)
}

pub(crate) fn describe_clash(domain: &Domain, clash: &Clash) -> Diagnostic {
    let instant = domain.show_instant(clash.instant);
    let mut error = match clash.contenders {
        Contenders::Rules(first, second) => {
            let example =
                if domain.actions.is_empty() { "" } else { ", for example by adding `and not ACTION` to one" };
            Diagnostic::error(DiagnosticKind::Clash, format!("two rules are active at instant {instant}"))
                .label(domain.rules[second].body_span, "this rule")
                .label(domain.rules[first].body_span, "and this one")
                .hint("if they are meant to act side by side, add `rules: independent`")
                .hint(format!("or make the bodies exclude each other{example}"))
        }
        Contenders::Outcomes(fluent, first, second) => {
            let name = &domain.fluents[fluent].name;
            let given = |rule: RuleId| {
                let changes = domain.rules[rule].outcomes.iter().flat_map(|outcome| &outcome.changes);
                changes
                    .filter(|(own, value)| *own == fluent && !domain.fluents[fluent].prefers.contains(value))
                    .map(|&(_, value)| value)
            };
            let mut pairs = given(first).flat_map(|one| given(second).map(move |other| [one, other]));
            let values = pairs.find(|[one, other]| one != other).unwrap_or_default();
            let [one, other] = values.map(|value| domain.show_value(fluent, value));
            let listed = domain.fluents[fluent]
                .prefers
                .iter()
                .chain(&values[..1])
                .map(|&value| domain.fluents[fluent].values[value].as_str());
            let listed = listed.collect::<Vec<_>>().join(", ");
            let example = if domain.fluents[fluent].prefers.is_empty() { listed } else { format!("{{{listed}}}") };
            Diagnostic::error(DiagnosticKind::Clash, format!("two rules disagree about `{name}` at instant {instant}"))
                .label(domain.rules[second].span, format!("this can cause {other}"))
                .label(domain.rules[first].span, format!("and this {one}"))
                .hint(format!("say which value wins, as in `{name} prefers {example}`"))
        }
        Contenders::Performances(first, second) => {
            domain.performed_twice(&domain.narrative[second], &domain.narrative[first])
        }
        Contenders::Sensors(first, second) => {
            let fluent = domain.channel_name(domain.sensors[first].channel);
            Diagnostic::error(DiagnosticKind::Clash, format!("`{fluent}` is sensed twice at instant {instant}"))
                .label(domain.sensors[second].span, "by this")
                .label(domain.sensors[first].span, "and by this")
                .hint("make the two conditions exclude each other, or take the readings at different instants")
        }
    };
    error.notes.extend(circumstances(domain, clash));
    error
}

/// The state, the actions and a way of reaching them.
pub(crate) fn circumstances(domain: &Domain, clash: &Clash) -> Vec<String> {
    const SHOWN_STEPS: usize = 12;
    let show_state = |state: &[_]| abridged(state.iter().map(|&(fluent, value)| domain.show_value(fluent, value)), 30);
    let mut notes = Vec::new();
    notes.extend((!clash.state.is_empty()).then(|| format!("the state is {{{}}}", show_state(&clash.state))));
    let actions = abridged(clash.actions.iter().map(|&action| domain.actions[action].name.clone()), SHOWN_NAMES);
    notes.push(if actions.is_empty() { "no action happens".to_owned() } else { format!("the actions are {actions}") });
    if let Some(trace) = &clash.story {
        let story = Story::new(trace, domain, Granularity::Traces);
        let steps: Vec<_> = story.steps().collect();
        let skipped = steps.len().saturating_sub(SHOWN_STEPS);
        let mut lines = vec![format!("one way to get there: initially {{{}}}", show_state(&story.initial()))];
        lines.extend((skipped > 0).then(|| format!("  after {}:", counted(skipped, "earlier instant"))));
        let steps = steps[skipped..].iter();
        lines.extend(steps.map(|step| format!("  at {}: {}", domain.show_instant(step.instant), step.show(domain))));
        notes.push(lines.join("\n"));
    }
    notes
}
