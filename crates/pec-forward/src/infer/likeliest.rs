//! The likeliest traces or worlds.
//!
//! A forward pass finds the weight of the best way to each state. Going back, the best few endings are then those
//! whose best beginning makes them heaviest, so a beam of them misses nothing.

use pec_aggregate::{Granularity, Ranked, Ranking, Value, Wide};
use pec_core::{Diagnostic, DiagnosticKind, Event, Formula, Literal, Quantifier, Query, Remedy, Timed, Trace};
use smallvec::SmallVec;

use super::arithmetic::Arithmetic;
use super::chain::Chain;
use super::rewind::Rewind;
use super::run::Run;
use crate::factor::{Algebra, Halt, Key, Operator, Record, Variable};
use crate::network::{Model, Watches, Watching};
use crate::schedule::{Bound, Goal, Merging, Schedule, Wants, Weighing};
use crate::{Budget, Refusal};

/// Up to this many steps, what floats have found is weighed again in fractions.
const SHORT: u64 = 2000;

pub(super) struct Found {
    pub events: Vec<Event>,
    /// Jointly with the evidence.
    weight: Value,
}

/// The ending of a trace.
struct Ending {
    /// The weight of its best trace, as a share of the best of all.
    score: Wide,
    /// The value of each variable as it begins.
    values: Vec<u32>,
}

/// One way to take a step before an ending.
struct Way {
    ending: usize,
    key: Key,
    row: usize,
    effect: usize,
    weight: Wide,
}

/// The step that an ending begins with, and the ending that follows it.
struct Link {
    rest: u32,
    row: u32,
    effect: u32,
}

/// Adds the ways that lead to an ending, each weighed with all that comes before it.
fn ways(
    number: usize,
    ending: &Ending,
    record: &Record<Wide>,
    operator: &mut Bound<Wide>,
    into: &mut Vec<Way>,
) -> Result<(), Halt> {
    let layout = &record.before.layout;
    let free: SmallVec<[Variable; 4]> = operator.writes().iter().chain(&record.gone).copied().collect();
    let kept = operator.writes().iter().filter(|variable| !record.gone.contains(variable));
    let kept: SmallVec<[_; 2]> =
        kept.filter_map(|&variable| Some((layout.digit(variable)?, ending.values[variable.index()]))).collect();
    let mut binding = record.binding.clone();
    let mut halt = None;
    record.before.for_each_matching(
        &free,
        |variable| ending.values[variable.index()],
        |key, &before| {
            let Ok(row) = operator.row(binding.read(key)).map_err(|own| halt = Some(own)) else { return };
            for (effect, (own, &weight)) in row.effects.iter().zip(row.weights).enumerate() {
                let after = binding.written(key, own);
                if !weight.is_zero() && kept.iter().all(|(digit, value)| digit.get(&after) == *value) {
                    into.push(Way {
                        ending: number,
                        key: key.into(),
                        row: row.number,
                        effect,
                        weight: before * weight,
                    });
                }
            }
        },
    );
    halt.map_or(Ok(()), Err)
}

fn step_back(values: &mut [u32], record: &Record<Wide>, key: &[u64]) {
    let layout = &record.before.layout;
    layout.variables.iter().zip(&layout.digits).for_each(|(variable, digit)| values[variable.index()] = digit.get(key));
}

fn heaviest_first(a: &Way, b: &Way) -> std::cmp::Ordering {
    b.weight.partial_cmp(&a.weight).unwrap_or(std::cmp::Ordering::Equal)
}

impl Model<'_> {
    /// The `top` likeliest traces, worlds or sequences of states, given the evidence of `query`, whose own formula is
    /// `true`. Also gives the weight of that evidence.
    pub fn likeliest(
        &self,
        query: &Query,
        granularity: Granularity,
        top: usize,
    ) -> Result<(Vec<Ranked>, Value), Refusal> {
        let merging = match granularity {
            Granularity::Traces => Merging::Traces,
            Granularity::Worlds => Merging::Worlds,
            Granularity::States => Merging::States,
        };
        let watches = Watches::new(self, query, Watching::InOrder)?;
        if merging == Merging::States && (watches.remembers_draws() || !self.agent.stages.is_empty()) {
            let cause = if self.agent.stages.is_empty() {
                "evidence that relates actions or readings at several instants"
            } else {
                "`if-believes`"
            };
            let message = format!("the forward engine cannot find the likeliest states under {cause}");
            return Err(Diagnostic::error(DiagnosticKind::Unsupported, message).hint(Remedy::UseClingo).into());
        }
        let schedule = Schedule::new(self, &Goal::new(self, &watches, Wants::Choices(merging)));
        let chain = Chain::new(self, &schedule, &watches).filter(|_| merging == Merging::States && top == 1);
        let evidence = || self.probability(query, Arithmetic::Auto);
        let (best, weighed) = match chain {
            Some(chain) => rayon::join(|| chain.viterbi(), || Some(evidence())),
            None => (Ok(None), None),
        };
        let found = match best? {
            Some((events, weight, roundings)) => {
                vec![Found { events, weight: Value::weight(weight, 0.0).after_roundings(roundings) }]
            }
            None => self.likeliest_events(&schedule, top, self.budget)?,
        };
        let mut ranking = Ranking::new(self.domain, granularity, top);
        for Found { events, mut weight } in found {
            let trace = Trace::new(events, self.domain);
            if merging != Merging::States {
                ranking.offer_any(trace);
                continue;
            }
            if schedule.len() <= SHORT {
                let evidence = Formula::all([query.evidence.clone(), self.sequence(&trace)]);
                weight = self.probability(&Query { evidence, ..query.clone() }, Arithmetic::Auto)?.evidence;
            }
            ranking.keep(trace, weight);
        }
        let evidence = weighed.unwrap_or_else(evidence)?.evidence;
        let mut failure = None;
        let ranked =
            ranking.finish(&evidence, || self.leading_share(&schedule).map_err(|refusal| failure = Some(refusal)).ok());
        failure.map_or(Ok((ranked, evidence)), Err)
    }

    /// That every fluent has, at every instant, the value that a trace gives it.
    fn sequence(&self, trace: &Trace) -> Formula<Timed> {
        let mut since = vec![None; self.domain.fluents.len()];
        let mut parts = Vec::new();
        let mut close = |(literal, first), last| {
            parts.push(Formula::Atom(Timed {
                formula: Formula::Atom(literal).into(),
                first,
                last,
                quantifier: Quantifier::Always,
            }));
        };
        for event in &trace.events {
            let from = event.instant(self.domain).map_or(self.minimum, |instant| instant + 1);
            for &(fluent, value) in event.changes(self.domain) {
                since[fluent.index()]
                    .replace((Literal::Fluent(fluent, value), from))
                    .into_iter()
                    .for_each(|earlier| close(earlier, from - 1));
            }
        }
        since.into_iter().flatten().for_each(|held| close(held, self.horizon));
        Formula::all(parts)
    }

    /// At least the `top` likeliest, as their events.
    pub(super) fn likeliest_events(
        &self,
        schedule: &Schedule,
        top: usize,
        budget: Budget,
    ) -> Result<Vec<Found>, Refusal> {
        /// Floats cannot order what is this close, so in a short schedule some more are kept for fractions to.
        const CLOSE: f64 = 1.0 - 1e-9;
        let spare = if schedule.len() <= SHORT { 64 } else { 0 };
        let mut rewind = Rewind::new(Run::new(self, schedule, Weighing::Probabilities, Algebra::MAXIMA, budget))?;
        let mut beam = vec![Ending { score: Wide::ONE, values: vec![0; schedule.variables] }];
        let mut links = Vec::new();
        let mut layers = Vec::new();
        let mut found = Vec::new();
        rewind.each(&|_| false, |_, record, operator| {
            found.clear();
            for (number, ending) in beam.iter().enumerate() {
                let start = found.len();
                ways(number, ending, record, operator, &mut found)?;
                let best = found[start..].iter().map(|way| way.weight).fold(Wide::ZERO, Wide::max);
                found[start..].iter_mut().for_each(|way| way.weight = ending.score * (way.weight / best));
            }
            found.sort_by(heaviest_first);
            if let Some(least) = found.get(top - 1).map(|last| last.weight * CLOSE.into()) {
                found.truncate(top + found[top..].iter().take(spare).take_while(|way| way.weight >= least).count());
            }
            layers.push(links.len());
            links.extend(found.iter().map(|way| Link {
                rest: way.ending as u32,
                row: way.row as u32,
                effect: way.effect as u32,
            }));
            let mut heirs = vec![0; beam.len()];
            found.iter().for_each(|way| heirs[way.ending] += 1);
            let extended = |way: &Way| {
                heirs[way.ending] -= 1;
                let own = &mut beam[way.ending].values;
                let mut values = if heirs[way.ending] == 0 { std::mem::take(own) } else { own.clone() };
                step_back(&mut values, record, &way.key);
                Ending { score: way.weight, values }
            };
            beam = found.iter().map(extended).collect();
            Ok(())
        })?;
        let mut stories = vec![Vec::new(); beam.len()];
        let mut places: Vec<_> = (0..beam.len()).collect();
        for (visit, layer) in schedule.visits().zip(layers.into_iter().rev()) {
            let kernel = rewind.run.kernels.begin(self, &visit).kernel;
            for (events, place) in stories.iter_mut().zip(&mut places) {
                let Link { rest, row, effect } = links[layer + *place];
                kernel.events(self.domain, &visit, row as usize, effect as usize, events);
                *place = rest as usize;
            }
        }
        let best = rewind.run.factors.total();
        let roundings = 3 * rewind.run.factors.roundings();
        let weights = beam.iter().map(|ending| Value::weight(ending.score * best, 0.0).after_roundings(roundings));
        Ok(stories.into_iter().zip(weights).map(|(events, weight)| Found { events, weight }).collect())
    }

    /// The probability of a trace that is likelier than all others together, with theirs summed and not subtracted.
    /// Each of its steps is likelier than all other ways to what follows it, so going back greedily finds it.
    fn leading_share(&self, schedule: &Schedule) -> Result<Value, Refusal> {
        let mut rewind = Rewind::new(Run::new(self, schedule, Weighing::Probabilities, Algebra::SUMS, self.budget))?;
        let roundings = 3 * rewind.run.factors.roundings();
        let mut ending = Ending { score: Wide::ONE, values: vec![0; schedule.variables] };
        let mut complement = Wide::ZERO;
        let mut found = Vec::new();
        rewind.each(&|_| false, |_, record, operator| {
            found.clear();
            ways(0, &ending, record, operator, &mut found)?;
            found.sort_by(heaviest_first);
            let rivals: Wide = found[1..].iter().map(|way| way.weight).sum();
            let total = found[0].weight + rivals;
            complement += ending.score * (rivals / total);
            ending.score = ending.score * (found[0].weight / total);
            step_back(&mut ending.values, record, &found[0].key);
            Ok(())
        })?;
        Ok(Value::Rounded { value: ending.score, complement, error: 0.0 }.after_roundings(roundings))
    }
}
