//! Runs written down once, as the numbers of their operators, so that they can be played again with other weights.

use std::sync::Arc;

use pec_aggregate::Wide;

use super::moves::Chain;
use crate::IndexSet;
use crate::schedule::{Circuit, Kernels, OpenWeight, Visit};

/// From one joint state to another, by an effect of a row.
#[derive(PartialEq, Eq, Hash)]
pub(super) struct Way {
    pub from: usize,
    pub to: usize,
    pub row: usize,
    pub effect: usize,
}

/// A step, whatever its weights.
#[derive(PartialEq, Eq, Hash)]
pub(super) struct Wiring {
    pub size: usize,
    pub rows: Vec<Circuit>,
    pub ways: Vec<Way>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Source {
    /// The bits of a double, with its bytes swapped. As they are, lists of zeros and ones would all hash alike.
    Fixed(u64),
    Open(OpenWeight),
}

#[derive(PartialEq, Eq, Hash)]
pub(super) struct Operator {
    pub wiring: usize,
    pub weights: Vec<Source>,
}

pub(super) struct Tape {
    pub operators: Vec<u32>,
    pub first_state: usize,
    pub states: usize,
    /// The states, padded.
    pub size: usize,
}

/// Runs that share their operators.
#[derive(Default)]
pub(in crate::infer) struct Tapes {
    pub(super) wirings: IndexSet<Wiring>,
    pub(super) operators: IndexSet<Operator>,
    pub(super) tapes: Vec<Tape>,
    /// With all that a pass adds.
    bytes: u64,
}

/// What is known of one step of the run at hand.
#[derive(Clone, Default)]
struct Known {
    wiring: Option<usize>,
    by_code: Vec<Option<u32>>,
}

impl Tapes {
    /// Adds a run. `None` if it has a monitor, if doubles cannot hold its weights, or if all would pass `most_bytes`.
    pub fn add(&mut self, chain: &Chain, estimates: &Arc<[f64]>, most_bytes: u64) -> Option<()> {
        let bytes = chain.schedule.len().saturating_mul(4 + 16 * chain.block as u64);
        (chain.monitor.size == 1 && bytes <= most_bytes).then_some(())?;
        let mut kernels = Kernels::estimating(estimates);
        let mut known = vec![Known::default(); chain.schedule.steps.len()];
        let mut operators = Vec::with_capacity(chain.schedule.len() as usize);
        let count = self.operators.len();
        let bytes_before = self.bytes;
        let mut write = |visit: &Visit| {
            let known = &mut known[visit.number];
            let code = chain.code(visit);
            if let Some(&Some(number)) = code.and_then(|code| known.by_code.get(code)) {
                operators.push(number);
                return Some(());
            }
            let number = self.operator(chain, visit, &mut kernels, known)?;
            if let Some(code) = code {
                known.by_code.resize(known.by_code.len().max(code + 1), None);
                known.by_code[code] = Some(number);
            }
            operators.push(number);
            (self.bytes + bytes <= most_bytes && chain.model.control.check().is_ok()).then_some(())
        };
        if chain
            .schedule
            .stretches
            .iter()
            .try_for_each(|stretch| chain.schedule.walk::<false>(stretch, &mut write))
            .is_none()
        {
            self.operators.truncate(count);
            self.bytes = bytes_before;
            return None;
        }
        self.bytes += 4 * operators.len() as u64;
        self.tapes.push(Tape { operators, first_state: chain.first_state(), states: chain.states, size: chain.block });
        Some(())
    }

    fn operator(
        &mut self,
        chain: &Chain,
        visit: &Visit,
        kernels: &mut Kernels<Wide>,
        known: &mut Known,
    ) -> Option<u32> {
        let mut bound = kernels.begin(chain.model, visit);
        if known.wiring.is_none() {
            let mut ways = Vec::new();
            chain.each_way(visit.step, &mut bound, |entry, row, effect| {
                ways.push(Way { from: entry.from, to: entry.to, row, effect })
            })?;
            let rows =
                (0..=ways.iter().map(|way| way.row).max()?).map(|row| bound.kernel.circuit(row).clone()).collect();
            known.wiring = Some(self.wirings.insert_full(Wiring { size: chain.block, rows, ways }).0);
        }
        let source = |(weight, open): (&Wide, &Option<OpenWeight>)| match open {
            Some(open) => Some(Source::Open(*open)),
            None => (weight.is_zero() || weight.to_f64().is_normal())
                .then(|| Source::Fixed(weight.to_f64().to_bits().swap_bytes())),
        };
        let weights =
            bound.kernel.weights().iter().zip(bound.kernel.open_weights()).map(source).collect::<Option<Vec<_>>>()?;
        let wiring = known.wiring?;
        let bytes = 400 + 40 * weights.len() + 100 * self.wirings[wiring].ways.len();
        let (number, is_new) = self.operators.insert_full(Operator { wiring, weights });
        self.bytes += if is_new { bytes as u64 } else { 0 };
        Some(number as u32)
    }
}
