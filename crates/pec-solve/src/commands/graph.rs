//! The transition function over the reachable states.

use std::sync::Arc;

use pec_core::{Diagnostic, DiagnosticKind, Domain, Remedy, counted};
use pec_forward::{Graph, GraphSize, transition_graph};

use crate::{Error, Options, Outcome, Session};

pub struct TransitionGraph {
    pub domain: Arc<Domain>,
    pub graph: Graph,
}

impl Session {
    /// Refuses a graph with more than `most_states`, or with ten times as many arrows.
    pub fn graph(&self, most_states: u64, options: &Options) -> Result<Outcome<TransitionGraph>, Error> {
        const EVER_DRAWN: u64 = 1_000_000;
        self.run(options, |job| {
            job.finish_reading(&[])?;
            let states = most_states.min(EVER_DRAWN) as usize;
            let most = GraphSize { states, arrows: 10 * states, is_complete: true };
            let graph = transition_graph(&self.domain, most).map_err(|size| too_large(size, most))?;
            if graph.has_clashes {
                let message = "some actions, done together, would make rules clash; they have no arrow";
                job.warn(Diagnostic::warning(DiagnosticKind::Clash, message).hint(Remedy::CheckNarrative));
            }
            Ok(TransitionGraph { domain: self.domain.clone(), graph })
        })
    }
}

fn too_large(size: GraphSize, most: GraphSize) -> Diagnostic {
    let shown = |size: GraphSize| format!("{} and {}", counted(size.states, "state"), counted(size.arrows, "arrow"));
    let least = if size.is_complete { "" } else { "at least " };
    Diagnostic::error(DiagnosticKind::Limit, format!("the graph is too large to read: it has {least}{}", shown(size)))
        .note(format!("the limit is {}", shown(most)))
        .hint(Remedy::RaiseStateLimit)
}
