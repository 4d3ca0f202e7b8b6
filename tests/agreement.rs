//! On random domains, clingo, the forward engine and the paper's definitions give the same fractions.

use std::collections::BTreeMap;

use num_traits::{ToPrimitive, Zero};
use pec_aggregate::Granularity;
use pec_core::DiagnosticKind;
use pec_solve::{Arithmetic, Engine, Error, Listing, Options, Scope, Selection, Strictness};

use crate::cases::{Asked, Case, cases, for_all};
use crate::oracle::{Trace, Unlisted, weight_of};
use crate::random::{Formula, Kind, Weight};
use crate::support::{Folder, answers, assert_close, on};

const ENGINES: [Engine; 2] = [Engine::Clingo, Engine::Forward];

#[track_caller]
fn assert_refused<T>(result: Result<T, Error>, kind: DiagnosticKind) {
    assert_eq!(result.err().map(|error| error.kind()), Some(kind));
}

fn forward(arithmetic: Arithmetic) -> Options {
    Options { arithmetic, ..on(Engine::Forward) }
}

fn check_answers(case: &Case, traces: &[Trace]) {
    for Asked { query, traces } in case.asked(traces) {
        let answer = |options| {
            answers(&case.session, &[&query, &case.to_the_end()], &options).map(|mut all| all.remove(0).value)
        };
        if traces.is_empty() {
            ENGINES.iter().for_each(|&engine| assert_refused(answer(on(engine)), DiagnosticKind::ImpossibleEvidence));
            continue;
        }
        let expected = case.probability(&traces);
        for engine in ENGINES {
            assert_eq!(
                answer(on(engine)).unwrap().exact().unwrap().to_string(),
                expected.to_string(),
                "{engine:?} {query}"
            );
        }
        assert_close(answer(forward(Arithmetic::Float)).unwrap().to_f64(), expected.to_f64().unwrap(), &query);
    }
}

pub fn check_timeline(case: &Case, given: Vec<String>, posterior: &[Trace]) {
    let timeline = case.session.timeline(&Selection { given, ..Selection::default() }, &Options::default());
    if posterior.is_empty() {
        return assert_refused(timeline, DiagnosticKind::ImpossibleEvidence);
    }
    let timeline = timeline.unwrap().value;
    let domain = &case.domain;
    assert_eq!(timeline.instants, Vec::from_iter(domain.minimum as u64..=domain.maximum as u64));
    assert_eq!(timeline.fluents.len(), domain.sizes.len());
    for (position, &instant) in timeline.instants.iter().enumerate() {
        for (fluent, &size) in domain.sizes.iter().enumerate() {
            let row: Vec<_> = timeline.marginals.at(fluent.into(), instant).collect();
            assert_eq!(row.len(), size);
            for (value, got) in row.iter().enumerate() {
                let expected = weight_of(posterior, |trace| trace.world[position].state[fluent] == value);
                assert_close(got.to_f64(), expected.to_f64().unwrap(), &format!("F{fluent} at {instant}"));
            }
        }
    }
}

pub fn check_rankings(case: &Case, given: &[String], posterior: &[Trace]) {
    let mut worlds = BTreeMap::new();
    posterior.iter().for_each(|trace| *worlds.entry(&trace.world).or_insert_with(Weight::zero) += &trace.weight);
    let each_trace = posterior.iter().map(|trace| trace.weight.clone()).collect();
    let each_world = Vec::from_iter(worlds.into_values());
    let mut sequences = BTreeMap::new();
    for trace in posterior {
        *sequences.entry(Vec::from_iter(trace.world.iter().map(|now| &now.state))).or_insert_with(Weight::zero) +=
            &trace.weight;
    }
    let each_sequence = Vec::from_iter(sequences.into_values());
    for (granularity, mut weights) in
        [(Granularity::Traces, each_trace), (Granularity::Worlds, each_world), (Granularity::States, each_sequence)]
    {
        weights.sort_by(|a, b| b.cmp(a));
        let expected: Vec<_> = weights.iter().take(7).map(Weight::to_string).collect();
        let listing = Listing { given: given.to_vec(), granularity, top: Some(7) };
        for engine in ENGINES {
            let ranked = match case.session.traces(&listing, &on(engine)) {
                Err(error)
                    if (engine, granularity, error.kind())
                        == (Engine::Forward, Granularity::States, DiagnosticKind::Unsupported) =>
                {
                    continue;
                }
                listed => listed.unwrap().value.ranked,
            };
            let got: Vec<_> = ranked.iter().map(|ranked| ranked.probability.exact().unwrap().to_string()).collect();
            assert_eq!(got, expected, "{engine:?} {granularity:?}");
        }
    }
}

/// The emitted program grounds in silence and has one stable model for each trace, as many as `check` counts.
fn check_program(case: &Case, traces: &[Trace]) {
    let program = case.session.translate(&Scope::default(), &Options::default()).unwrap().value;
    let (messages, models) = pec_driver::shown_models(&program).unwrap();
    assert_eq!(messages, Vec::<String>::new());
    let sorted = |mut weights: Vec<Weight>| {
        weights.sort();
        weights
    };
    let expected = sorted(traces.iter().map(|trace| trace.weight.clone()).collect());
    assert_eq!(sorted(models.iter().map(|atoms| weight_of_model(atoms)).collect()), expected);
    let summary = case.session.check(Strictness::Lenient, &Options::default()).unwrap().value;
    assert_eq!(summary.traces.unwrap().wide().to_f64(), traces.len() as f64);
}

/// The product of the `frac` terms in a model's shown atoms, as the paper's AWK step takes it.
pub fn weight_of_model(atoms: &[String]) -> Weight {
    let fractions = atoms.iter().filter_map(|atom| atom.split_once("frac(")?.1.split_once(')'));
    fractions.map(|(parts, _)| parts.replace('"', "").replace(',', "/").parse::<Weight>().unwrap()).product()
}

fn agree(kind: Kind) {
    let mut answered = 0;
    let mut refused = 0;
    for_all(if kind == Kind::Independent { 240 } else { 120 }, cases(kind), |case| match &case.traces {
        Err(Unlisted::TooMany) => {}
        Err(Unlisted::Clash) => {
            for engine in ENGINES {
                assert_refused(answers(&case.session, &[&case.to_the_end()], &on(engine)), DiagnosticKind::Clash);
            }
            refused += 1;
        }
        Ok(traces) => {
            let posterior = case.posterior(traces);
            check_answers(&case, traces);
            check_timeline(&case, vec![], traces);
            check_timeline(&case, vec![case.evidence.to_string()], &posterior);
            if !posterior.is_empty() {
                check_rankings(&case, &[case.evidence.to_string()], &posterior);
            }
            check_program(&case, traces);
            answered += 1;
        }
    });
    assert!(answered >= 50 && refused >= 5, "too few cases of one kind: {answered} answered, {refused} refused");
}

#[test]
fn engines_agree_with_the_definitions() {
    agree(Kind::Plain);
}

#[test]
fn engines_agree_on_sensing() {
    agree(Kind::Sensing);
}

#[test]
fn engines_agree_on_belief() {
    agree(Kind::Believing);
}

#[test]
fn engines_agree_on_independent_rules() {
    agree(Kind::Independent);
}

#[test]
fn engines_agree_on_formulas_about_many_actions() {
    agree(Kind::Busy);
}

#[test]
fn a_range_about_many_actions_is_followed_across_instants() {
    let folder = Folder::new(
        "F takes-values {true, false}  initially-holds F
        for-each a in {1..4} { Go(a) performed-at 0..2 with-prob 1/2 }",
    );
    assert_eq!(folder.exact("always [for-some(a in {1..4}: Go(a))]@0..2", "--engine forward"), "3375/4096");
}

#[test]
fn a_reading_tells_of_fluents_that_only_the_initial_state_ties_to_it() {
    let folder = Folder::new(
        "Ill takes-values {true, false}  Fever takes-values {true, false}
        initially-one-of {({Ill, Fever}, 1/5), ({not Ill, not Fever}, 4/5)}
        Look senses Fever  Look performed-at 0  Treat performed-at 1 if-believes (Ill, [1, 1])",
    );
    assert_eq!(
        ["clingo", "forward"].map(|engine| folder.exact("[Treat and Ill]@1", &format!("--engine {engine}"))),
        ["1/5", "1/5"]
    );
}

/// Exact weights never leave the sparse tables, so they are a second method for the arrays and the backward pass.
fn agree_with_exact_arithmetic(case: Case) {
    let answer = |query: &str, arithmetic| {
        answers(&case.session, &[query], &forward(arithmetic)).map(|all| all[0].value.to_f64())
    };
    let fluents = case.domain.sizes.len();
    let last = case.domain.maximum;
    for evidence in [case.to_the_end(), case.evidence.to_string()] {
        let query = format!("{} given {evidence}", case.formula);
        let Ok(exact) = answer(&query, Arithmetic::Exact) else {
            return assert_refused(answer(&query, Arithmetic::Float), DiagnosticKind::ImpossibleEvidence);
        };
        assert_close(answer(&query, Arithmetic::Float).unwrap(), exact, &query);
        let selection = Selection { given: vec![evidence.clone()], ..Selection::default() };
        let timeline = case.session.timeline(&selection, &Options::default()).unwrap().value;
        for (fluent, instant) in [(0, last), (fluents - 1, last / 2), (fluents / 2, last - 3)] {
            let query = format!("[{}]@{instant} given {evidence}", Formula::Fluent(fluent, 0));
            let got = timeline.marginals.at(fluent.into(), instant as u64).next().unwrap();
            assert_close(got.to_f64(), answer(&query, Arithmetic::Exact).unwrap(), &query);
        }
    }
}

#[test]
fn dense_tables_agree_with_exact_arithmetic() {
    for_all(40, cases(Kind::Wide), agree_with_exact_arithmetic);
}

#[test]
fn dense_tables_agree_where_all_fluents_move_at_once() {
    for_all(20, cases(Kind::WideIndependent), agree_with_exact_arithmetic);
}
