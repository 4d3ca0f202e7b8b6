//! The way out of each refusal, as the command line spells it. The library's errors display the same.

use pec_core::{Remedy, grouped, show_bytes};

/// The hint for a remedy.
pub fn worded(remedy: &Remedy) -> String {
    let fixed = match remedy {
        Remedy::CloseActions => "if each rule is meant for its actions alone, as in PEC-MDP, pass `--closed-actions`",
        Remedy::AvoidListing => "`--engine forward` gives the same answers without listing traces",
        Remedy::AvoidGrounding => "`--engine forward` grounds nothing",
        Remedy::UseExactEngine => "`pec-asp solve --engine forward` can, and so can `--engine clingo`",
        Remedy::UseClingo => "`--engine clingo` can, where the traces are few enough to list",
        Remedy::Sample => "`pec-asp solve --engine sample` estimates a probability, with an interval",
        Remedy::SampleMore => "use more `--samples`, or `--engine forward`",
        Remedy::UseExactArithmetic => "`--arithmetic exact` settles it",
        Remedy::RaiseMemoryLimit => "or raise `--memory-limit`",
        Remedy::RaiseTraceLimit => "or raise `--max-traces`",
        Remedy::RaiseStateLimit => "raise `--max-states`, or try `pec-asp timeline --plot`",
        Remedy::ListFewerTraces { bytes, traces } => {
            let limits =
                format!("`--memory-limit` allows {}, and `--max-traces` {}", show_bytes(*bytes), grouped(traces));
            return format!("list the likeliest few with `--top K`: {limits}");
        }
        Remedy::ListChangesOnly => "leave out `--at` to list only the instants at which something can change",
        Remedy::RaiseLastInstant => "raise `--max-instant`, or leave it out",
        Remedy::Ask(example) => return format!("ask one, as in `--query '{example}'`, or try `pec-asp timeline`"),
        Remedy::Stream => "`pec-asp stream` takes a narrative of any length",
        Remedy::UseTimeline => "`pec-asp timeline` can take it, since it knows all the evidence from the start",
        Remedy::ReadTranslation => "`pec-asp translate` shows the constants and the instants",
        Remedy::CheckNarrative => "`pec-asp check` tells whether the narrative ever does them together",
        Remedy::CheckLeniently => "the paper's definitions forbid this; without `--strict` it is accepted",
        Remedy::ExportToProblog => "`--to problog` keeps bodies as they are",
        Remedy::DrawWithGraphviz => "`--format dot` has no such limit",
        Remedy::Merge => "`--merge any`, `max` or `mean` combines them",
        Remedy::StateTick => "say how long a step is, with `tick: 1s` in the domain or with `--tick`",
        Remedy::OrderDates => "`--dates dmy` or `--dates mdy` settles it",
        Remedy::FillMissing => "`--missing-as P` gives such cells a probability",
        Remedy::NameColumn(role, heading) => {
            return format!("name the column that you mean, as in `--column '{role}={heading}'`");
        }
        Remedy::AskOneCase => {
            "`solve`, `timeline`, `worth`, `learn` and `check` take `--cases`; or keep one case in the tables"
        }
        Remedy::Learn => "`pec-asp learn` finds it from observations, and prints the domain with a number there",
        Remedy::SolveBounds => {
            "`pec-asp solve` gives the bounds on a query, on the forward engine; `check` and `export --to prism` take them too"
        }
        Remedy::Plan => "`pec-asp plan` makes the choices; save what it prints, and give that beside the domain",
        Remedy::AimAtGoal => "or make a query likeliest with `--goal`",
        Remedy::Observe => "give a table of what was seen with `--observations`",
        Remedy::IterateMore => "allow more `--iterations`; without the option, far fewer are needed",
        Remedy::ChooseFluents => "choose some with `--fluent`",
    };
    fixed.to_owned()
}
