//! Ways out of a refusal that depend on how the tool is used. Each front words them in its own terms.

#[derive(Clone, Debug, PartialEq)]
pub enum Remedy {
    CloseActions,
    /// The forward engine needs no list of traces.
    AvoidListing,
    /// The forward engine needs no ground program.
    AvoidGrounding,
    /// The exact engines can handle beliefs.
    UseExactEngine,
    UseClingo,
    Sample,
    SampleMore,
    UseExactArithmetic,
    RaiseMemoryLimit,
    RaiseTraceLimit,
    RaiseStateLimit,
    /// With the limits that the traces must keep to.
    ListFewerTraces {
        bytes: u64,
        traces: u64,
    },
    ListChangesOnly,
    RaiseLastInstant,
    /// With a query that the domain could be asked.
    Ask(String),
    Stream,
    /// A timeline knows all its evidence from the start.
    UseTimeline,
    ReadTranslation,
    CheckNarrative,
    CheckLeniently,
    ExportToProblog,
    DrawWithGraphviz,
    ChooseFluents,
    Merge,
    StateTick,
    OrderDates,
    FillMissing,
    /// With the role, such as `instant`, and a heading that might have it.
    NameColumn(&'static str, String),
    AskOneCase,
    Learn,
    Plan,
    AimAtGoal,
    SolveBounds,
    Observe,
    IterateMore,
}
