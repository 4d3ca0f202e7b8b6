//! On random domains, clingo, the forward engine and the paper's definitions give the same fractions.

use std::collections::BTreeMap;

use num_traits::{ToPrimitive, Zero};
use pec_aggregate::Granularity;
use pec_forward::Arithmetic;
use pec_solve::{Engine, Failure, Options};

use crate::oracle::{self, Trace, Unlisted, weight_of};
use crate::random::{Domain, Formula, Kind, Random, Weight};
use crate::support::{Folder, Problem, assert_close, on, seeds};

const ENGINES: [Engine; 2] = [Engine::Clingo, Engine::Forward];

/// A random domain with a formula and evidence, as the product reads them. Its queries are: the formula, the
/// evidence, the one given the other, and `true` at the maximum, which makes clashes count until then.
pub struct Case {
    pub domain: Domain,
    pub traces: Result<Vec<Trace>, Unlisted>,
    pub formula: Formula,
    pub evidence: Formula,
    pub problem: Problem,
    pub context: String,
}

impl Case {
    /// `None` if two statements are the same, since the product counts those once and the oracle twice.
    pub fn new(seed: u64, kind: Kind) -> Option<Self> {
        let mut random = Random::new(seed);
        let domain = random.domain(kind);
        let traces = if kind == Kind::Wide { Err(Unlisted::TooMany) } else { oracle::traces(&domain) };
        // Most random formulas are certain or impossible, so look a little for one that is neither.
        let mut query = || {
            let is_open = |formula: &Formula| {
                let is_met = |wanted| traces.iter().flatten().any(|trace| trace.satisfies(formula, &domain) == wanted);
                is_met(true) && is_met(false)
            };
            (0..seed % 8).map(|_| random.query(&domain)).find(is_open).unwrap_or_else(|| random.query(&domain))
        };
        let (formula, evidence) = (query(), query());
        let queries = [
            formula.to_string(),
            evidence.to_string(),
            format!("{formula} given {evidence}"),
            format!("[true]@{}", domain.maximum),
        ];
        let (problem, context) =
            (Problem::new(&domain.to_string(), &queries), format!("seed {seed}\n{domain}{}", queries[2]));
        let is_distinct =
            (problem.domain.rules.len(), problem.domain.sensors.len()) == (domain.rules.len(), domain.sensors.len());
        is_distinct.then_some(Self { domain, traces, formula, evidence, problem, context })
    }

    fn answers(&self, options: Options, queries: &[usize]) -> Result<Vec<pec_aggregate::Value>, Failure> {
        let questions: Vec<_> = queries.iter().map(|&query| self.problem.questions[query].clone()).collect();
        Ok(self.problem.solver(options).solve(&questions)?.each.into_iter().map(|answer| answer.value).collect())
    }

    #[track_caller]
    fn assert_refused<T>(&self, result: Result<T, Failure>, words: &[&str]) {
        let message = result.err().unwrap_or_else(|| panic!("not refused: {}", self.context)).0.remove(0).message;
        assert!(words.iter().any(|word| message.contains(word)), "{message}\n{}", self.context);
    }

    /// The traces that fit the evidence, with their weights given it.
    pub fn posterior(&self, traces: &[Trace]) -> Vec<Trace> {
        let fits = |trace: &Trace| trace.satisfies(&self.evidence, &self.domain);
        let total = weight_of(traces, fits);
        traces
            .iter()
            .filter(|trace| fits(trace))
            .map(|trace| Trace { weight: &trace.weight / &total, ..trace.clone() })
            .collect()
    }

    pub fn probability(&self, traces: &[Trace]) -> Weight {
        weight_of(traces, |trace| trace.satisfies(&self.formula, &self.domain))
    }

    fn check_answers(&self, traces: &[Trace], posterior: &[Trace]) {
        for (query, traces) in [(0, traces), (2, posterior)] {
            let expected = self.probability(traces);
            for engine in ENGINES {
                match self.answers(on(engine), &[query, 3]) {
                    refused if traces.is_empty() => self.assert_refused(refused, &["probability 0"]),
                    answers => {
                        let answers = answers.unwrap_or_else(|failure| panic!("{failure:?}\n{}", self.context));
                        assert_eq!(
                            answers[0].exact().unwrap().to_string(),
                            expected.to_string(),
                            "{engine:?} {}",
                            self.context
                        );
                    }
                }
            }
            if !traces.is_empty() {
                let floats = Options { arithmetic: Arithmetic::Float, ..on(Engine::Forward) };
                assert_close(
                    self.answers(floats, &[query]).unwrap()[0].to_f64(),
                    expected.to_f64().unwrap(),
                    &self.context,
                );
            }
        }
    }

    fn check_listings(&self, posterior: &[Trace]) {
        let given = self.problem.given(1);
        let timeline = self.problem.solver(Options::DEFAULT).timeline(
            &given,
            &[],
            self.problem.domain.fluents.indices().collect(),
        );
        if posterior.is_empty() {
            return self.assert_refused(timeline, &["probability 0"]);
        }
        let timeline = timeline.unwrap();
        for (position, &instant) in timeline.instants.iter().enumerate() {
            for &fluent in &timeline.fluents {
                for (value, got) in timeline.marginals.at(fluent, instant).enumerate() {
                    let expected = weight_of(posterior, |trace| trace.world[position].state[fluent.index()] == value);
                    assert_close(got.to_f64(), expected.to_f64().unwrap(), &self.context);
                }
            }
        }
        let mut worlds = BTreeMap::new();
        posterior.iter().for_each(|trace| *worlds.entry(&trace.world).or_insert_with(Weight::zero) += &trace.weight);
        let each_trace = posterior.iter().map(|trace| trace.weight.clone()).collect();
        for (granularity, mut weights) in
            [(Granularity::Traces, each_trace), (Granularity::Worlds, Vec::from_iter(worlds.into_values()))]
        {
            weights.sort_by(|a, b| b.cmp(a));
            let expected: Vec<_> = weights.iter().take(7).map(Weight::to_string).collect();
            for engine in ENGINES {
                let (_, ranked) = self.problem.solver(on(engine)).likeliest(&given, granularity, Some(7)).unwrap();
                let got: Vec<_> = ranked.iter().map(|ranked| ranked.probability.exact().unwrap().to_string()).collect();
                assert_eq!(got, expected, "{engine:?} {granularity:?} {}", self.context);
            }
        }
    }

    /// The emitted program grounds in silence and has one stable model for each trace, as many as `check` counts.
    fn check_program(&self, traces: &[Trace]) {
        let solver = self.problem.solver(Options::DEFAULT);
        let program = solver.with_translation(self.domain.maximum as u64, |translation| {
            translation.program(pec_translate::Part::All, &[])
        });
        let (messages, models) = pec_driver::shown_models(&program.unwrap()).unwrap();
        assert_eq!(messages, Vec::<String>::new(), "{}", self.context);
        let sorted = |mut weights: Vec<Weight>| {
            weights.sort();
            weights
        };
        let expected = sorted(traces.iter().map(|trace| trace.weight.clone()).collect());
        assert_eq!(sorted(models.iter().map(|atoms| weight_of_model(atoms)).collect()), expected, "{}", self.context);
        assert_eq!(
            solver.check(false).unwrap().traces.unwrap().wide().to_f64(),
            traces.len() as f64,
            "{}",
            self.context
        );
    }
}

/// The product of the `frac` terms in a model's shown atoms, as the paper's AWK step takes it.
pub fn weight_of_model(atoms: &[String]) -> Weight {
    let fractions = atoms.iter().filter_map(|atom| atom.split_once("frac(")?.1.split_once(')'));
    fractions.map(|(parts, _)| parts.replace('"', "").replace(',', "/").parse::<Weight>().unwrap()).product()
}

fn agree(kind: Kind) {
    let (mut answered, mut refused) = (0, 0);
    for case in seeds(120).filter_map(|seed| Case::new(seed, kind)) {
        match &case.traces {
            Err(Unlisted::TooMany) => {}
            Err(Unlisted::Clash) => {
                ENGINES.iter().for_each(|&engine| {
                    case.assert_refused(case.answers(on(engine), &[0, 3]), &["two rules", "twice"])
                });
                refused += 1;
            }
            Ok(traces) => {
                let posterior = case.posterior(traces);
                case.check_answers(traces, &posterior);
                case.check_listings(&posterior);
                case.check_program(traces);
                answered += 1;
            }
        }
    }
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
#[test]
fn dense_tables_agree_with_exact_arithmetic() {
    let with = |arithmetic| Options { arithmetic, ..on(Engine::Forward) };
    for case in seeds(40).filter_map(|seed| Case::new(seed, Kind::Wide)) {
        let Ok(exact) = case.answers(with(Arithmetic::Exact), &[0, 2]) else {
            case.assert_refused(case.answers(with(Arithmetic::Float), &[0, 2]), &["probability 0"]);
            continue;
        };
        for (float, exact) in case.answers(with(Arithmetic::Float), &[0, 2]).unwrap().iter().zip(&exact) {
            assert_close(float.to_f64(), exact.to_f64(), &case.context);
        }
        let (fluents, last) = (case.domain.sizes.len(), case.domain.maximum);
        for (given, evidence) in [(3, "true".to_owned()), (1, case.evidence.to_string())] {
            let solver = case.problem.solver(Options::DEFAULT);
            let timeline = solver
                .timeline(&case.problem.given(given), &[], case.problem.domain.fluents.indices().collect())
                .unwrap();
            for (fluent, instant) in [(0, last), (fluents - 1, last / 2), (fluents / 2, last - 3)] {
                let query = format!("[{}]@{instant} given {evidence}", Formula::Fluent(fluent, 0));
                let single = Problem::new(&case.domain.to_string(), &[query]);
                let expected =
                    single.solver(with(Arithmetic::Exact)).solve(&single.questions).unwrap().each[0].value.to_f64();
                assert_close(
                    timeline.marginals.at(fluent.into(), instant as u64).next().unwrap().to_f64(),
                    expected,
                    &case.context,
                );
            }
        }
    }
}
