//! Stable models as traces.

use std::ops::ControlFlow;

use clingo::{ClingoError, Model};
use pec_core::{Clash, Domain, Event, Trace};
use pec_translate::{ClashProbes, Probes, Term};

use crate::solver::{Solver, Test, passes};
use crate::{AspQuery, SolverError};

/// The atoms that make a trace. A query's own choices must not count it twice.
const TRACE_ATOMS: &str =
    "#project holds/1. #project initialChoice/1. #project effectChoice/2. #project readingChoice/4.";

/// Tells which event of each choice point a model has.
struct Reader {
    events: Vec<Vec<Event>>,
    tests: Vec<Vec<Test>>,
}

impl Reader {
    fn new(probes: &Probes, solver: &mut Solver) -> Result<Self, SolverError> {
        let mut reader = Self { events: vec![], tests: vec![] };
        for alternatives in &probes.choice_points {
            let mut events = vec![];
            let mut tests = vec![];
            for alternative in alternatives {
                if let Some(literals) = solver.test(&alternative.atoms)? {
                    events.push(alternative.event);
                    tests.push(Some(literals));
                }
            }
            reader.events.push(events);
            reader.tests.push(tests);
        }
        Ok(reader)
    }

    fn read(&self, model: &Model, choices: &mut [usize]) -> Result<(), ClingoError> {
        for (tests, choice) in self.tests.iter().zip(choices) {
            *choice = 0;
            while *choice < tests.len() && !passes(&tests[*choice], model)? {
                *choice += 1;
            }
        }
        Ok(())
    }
}

/// A ground program whose stable models are yet to be listed.
pub struct Enumeration {
    solver: Solver,
    reader: Reader,
    queries: Vec<[Test; 2]>,
}

impl Enumeration {
    /// With a `filter`, only the traces that survive it are listed.
    pub fn new(probes: &Probes, filter: Option<&AspQuery>) -> Result<Self, SolverError> {
        let mut solver = match filter {
            Some(filter) => Solver::ground(&[&probes.program, TRACE_ATOMS, filter.text()], true)?,
            None => Solver::ground(&[&probes.program], false)?,
        };
        let reader = Reader::new(probes, &mut solver)?;
        let mut test = |atom: &Term| solver.test(std::slice::from_ref(atom));
        let queries = probes.queries.iter().map(|[evidence, formula]| Ok([test(evidence)?, test(formula)?]));
        let queries = queries.collect::<Result<_, SolverError>>()?;
        Ok(Self { solver, reader, queries })
    }

    /// A trace has at most one event from each of these.
    pub fn choice_points(&self) -> &[Vec<Event>] {
        &self.reader.events
    }

    /// Streams the traces. `visit` gets the position of the event at each choice point (one past
    /// the end for none), and whether each query holds (`None` where its evidence does not).
    pub fn run(self, mut visit: impl FnMut(&[usize], &[Option<bool>]) -> ControlFlow<()>) -> Result<(), SolverError> {
        let mut choices = vec![0; self.reader.tests.len()];
        let mut verdicts = vec![None; self.queries.len()];
        self.solver.solve(|model| {
            self.reader.read(model, &mut choices)?;
            for (verdict, [evidence, formula]) in verdicts.iter_mut().zip(&self.queries) {
                *verdict = if passes(evidence, model)? { Some(passes(formula, model)?) } else { None };
            }
            Ok(visit(&choices, &verdicts))
        })
    }
}

fn tests_for<Id: Copy>(members: &[(Id, Term)], solver: &mut Solver) -> Result<Vec<(Id, Test)>, SolverError> {
    members.iter().map(|(member, atom)| Ok((*member, solver.test(std::slice::from_ref(atom))?))).collect()
}

fn passing<Id: Copy>(tests: &[(Id, Test)], model: &Model) -> Result<Vec<Id>, ClingoError> {
    tests
        .iter()
        .filter_map(|(member, test)| passes(test, model).map(|holds| holds.then_some(*member)).transpose())
        .collect()
}

/// A world in which two statements apply at once, if there is one.
pub fn find_clash(clashes: &ClashProbes, domain: &Domain) -> Result<Option<Clash>, SolverError> {
    let mut solver = Solver::ground(&[&clashes.probes.program], false)?;
    let reader = Reader::new(&clashes.probes, &mut solver)?;
    let contests = clashes.contests.iter().map(|contest| {
        Ok((contest, tests_for(&contest.members, &mut solver)?, tests_for(&contest.actions, &mut solver)?))
    });
    let contests = contests.collect::<Result<Vec<_>, SolverError>>()?;
    let mut found = None;
    solver.solve(|model| {
        let mut choices = vec![0; reader.tests.len()];
        reader.read(model, &mut choices)?;
        let trace = Trace::from_choices(&reader.events, &choices, domain);
        for (contest, members, actions) in &contests {
            let instant = contest.instant;
            let contenders = match (contest.contenders, &passing(members, model)?[..]) {
                (Some(contenders), &[first, second, ..]) => Some(contenders(first, second)),
                (Some(_), _) => None,
                (None, _) => trace
                    .instants(domain)
                    .find(|events| events[0].instant(domain) == Some(instant))
                    .and_then(|events| domain.disagreement(events)),
            };
            if let Some(contenders) = contenders {
                let clash =
                    Clash { contenders, instant, state: vec![], actions: passing(actions, model)?, story: None };
                found = Some(clash.reached_by(trace, domain));
                break;
            }
        }
        Ok(ControlFlow::Break(()))
    })?;
    Ok(found)
}
