//! What a diagnostic is about.

/// What an error or a warning is about. Its wording may change between releases, but its kind stays.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum DiagnosticKind {
    /// A file cannot be read or written, or is not text.
    File,
    /// A statement or a query is not in the language.
    Syntax,
    /// A name is unknown, ambiguous, or used as what it is not.
    Name,
    /// The declarations or the initial state are incomplete, or contradict each other.
    Declaration,
    /// A term cannot be worked out: it divides by zero, say, or adds a name.
    Arithmetic,
    /// A weight is no probability, or a list of them does not sum as it must.
    Weight,
    /// An instant is malformed, or outside the domain's time.
    Instant,
    /// A table's layout is unclear, or a cell does not fit it.
    Table,
    /// Two statements apply at once where at most one may.
    Clash,
    /// The evidence has probability 0.
    ImpossibleEvidence,
    /// The paper's definitions forbid it, and the check was strict.
    Strict,
    /// A query file in ASP is faulty.
    AspQuery,
    /// The arguments of a call do not go together.
    Usage,
    /// What was asked is no question that the domain could answer.
    Request,
    /// The command or the engine cannot handle this form.
    Unsupported,
    /// The input or the work is past a stated limit.
    Limit,
    /// The work is past the memory limit.
    Memory,
    /// A line of a stream is about an instant that has closed.
    LateLine,
    /// A stream has ended, and some of its lines were skipped.
    SkippedLines,
    /// A claim is not entailed, or floats cannot tell.
    Claim,
    /// The samples are too few, given the evidence.
    Collapse,
    /// clingo failed.
    Solver,
    /// The run was cancelled.
    Cancelled,
    /// A statement repeats an earlier one.
    Repeated,
    /// A rule lists every value of its fluent, and its weights fall short of 1.
    ShortRow,
    /// An action is performed, and matters to nothing.
    IdleAction,
    /// A rule mentions an action that nothing performs.
    UnperformedAction,
    /// No data bears on a weight that is to be learnt.
    Untouched,
    /// Learning stopped while the weights were still moving.
    Unconverged,
    /// The narrative does not say what the agent chooses.
    UnmadeChoice,
    /// A picture cannot be drawn as asked.
    Picture,
    /// Further diagnostics are only counted.
    Omitted,
}

impl DiagnosticKind {
    /// Completes "12 more about ...", which is said of warnings.
    pub(crate) fn topic(self) -> &'static str {
        match self {
            Self::Weight => "rescaled weights",
            Self::Instant => "performances past the maximum instant",
            Self::Table => "tables",
            Self::Clash => "clashes",
            Self::AspQuery => "the query file",
            Self::Claim => "claims",
            Self::Collapse => "collapsed particles",
            Self::Repeated => "repeated statements",
            Self::ShortRow => "weights that fall short",
            Self::IdleAction => "actions that no rule mentions",
            Self::UnperformedAction => "actions that nothing performs",
            Self::Untouched => "weights that no data touches",
            Self::UnmadeChoice => "choices left unmade",
            _ => "the same",
        }
    }
}
