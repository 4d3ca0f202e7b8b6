//! The transition function, for Graphviz or Mermaid.

use std::fmt::Write;

use pec_core::{ActionId, Diagnostic, DiagnosticKind, FluentId, Remedy, abridged, counted};
use pec_solve::TransitionGraph;

/// Labels are made of names, which hold nothing that either language would need escaped.
pub struct Drawing {
    /// The lines of each state's label, and whether it is an initial one.
    states: Vec<(Vec<String>, bool)>,
    arrows: Vec<(usize, usize, String)>,
}

impl Drawing {
    pub fn new(TransitionGraph { domain, graph }: &TransitionGraph) -> Self {
        let set = |actions: &[ActionId]| {
            format!(
                "{{{}}}",
                actions.iter().map(|&action| &domain.actions[action].name[..]).collect::<Vec<_>>().join(", ")
            )
        };
        let state = |(number, values): (usize, &Vec<_>)| {
            let initial = graph.initial.get(number).map(|weight| format!("(initially {weight})"));
            let values =
                values.iter().enumerate().map(|(fluent, &value)| domain.show_value(FluentId::new(fluent), value));
            (values.chain(initial).collect(), number < graph.initial.len())
        };
        let caused = graph
            .arrows
            .iter()
            .map(|arrow| (arrow.from, arrow.to, format!("{}, {}", set(&arrow.actions), arrow.weight)));
        let idle = graph.idle.iter().enumerate().filter(|(_, actions)| !actions.is_empty()).map(|(state, actions)| {
            (
                state,
                state,
                format!("{}, 1", abridged(actions.iter().map(|&action| set(&[action])), 6).replace(", ", " or ")),
            )
        });
        Self { states: graph.states.iter().enumerate().map(state).collect(), arrows: caused.chain(idle).collect() }
    }

    pub fn dot(&self) -> String {
        let mut text = "digraph transitions {\n  rankdir=LR;\n  node [shape=box, style=rounded];\n".to_owned();
        for (number, (lines, is_initial)) in self.states.iter().enumerate() {
            let border = if *is_initial { ", peripheries=2" } else { "" };
            let _ = writeln!(text, "  s{number} [label=\"{}\"{border}];", lines.join("\\n"));
        }
        for (from, to, label) in &self.arrows {
            let _ = writeln!(text, "  s{from} -> s{to} [label=\"{label}\"];");
        }
        text + "}\n"
    }

    pub fn mermaid(&self) -> Result<String, Diagnostic> {
        /// Mermaid shows an error in place of a larger drawing.
        const MOST_ARROWS: usize = 500;
        const MOST_CHARACTERS: usize = 50_000;
        let mut text = "flowchart LR\n".to_owned();
        for (number, (lines, _)) in self.states.iter().enumerate() {
            let _ = writeln!(text, "  s{number}(\"{} \")", lines.join("<br>"));
        }
        // Mermaid draws only one loop on a state. Other arrows with the same ends are merged if they must be.
        let mut arrows = Vec::<(usize, usize, String)>::new();
        let mut first_with_ends = std::collections::HashMap::new();
        for (from, to, label) in &self.arrows {
            let first = *first_with_ends.entry((from, to)).or_insert(arrows.len());
            match arrows.get_mut(first).filter(|_| from == to || self.arrows.len() > MOST_ARROWS) {
                Some((.., labels)) => *labels += &format!("<br>{label}"),
                None => arrows.push((*from, *to, label.clone())),
            }
        }
        for (from, to, label) in &arrows {
            let _ = writeln!(text, "  s{from} -->|\"{label}\"| s{to}");
        }
        let characters = text.chars().count();
        if arrows.len() > MOST_ARROWS || characters > MOST_CHARACTERS {
            let size = format!("{} and {}", counted(arrows.len(), "arrow"), counted(characters, "character"));
            return Err(Diagnostic::error(
                DiagnosticKind::Limit,
                format!("the graph is past Mermaid's limits: it has {size}"),
            )
            .note("Mermaid draws at most 500 arrows, from at most 50,000 characters")
            .hint(Remedy::DrawWithGraphviz));
        }
        Ok(text)
    }
}
