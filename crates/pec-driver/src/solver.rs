//! The `clingo` crate, with its traps stepped around.

use std::fmt;
use std::ops::ControlFlow;

use clingo::{ClingoError, Control, Model, Part, ShowType, Signature, SolveMode, SolveResult, SolverLiteral, Symbol};
use pec_translate::Term;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::lock::grounding_lock;
use crate::trial::{Extent, ground};

#[derive(Debug)]
pub struct SolverError(String);

impl fmt::Display for SolverError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "clingo failed: {}", self.0)
    }
}

impl std::error::Error for SolverError {}

impl From<ClingoError> for SolverError {
    /// Copies the text at once, since the error only borrows it from clingo.
    fn from(error: ClingoError) -> Self {
        Self(match error {
            ClingoError::InternalError { last, .. } => last.to_owned(),
            other => other.to_string(),
        })
    }
}

pub fn clingo_version() -> String {
    let (major, minor, revision) = clingo::version();
    format!("{major}.{minor}.{revision}")
}

/// A conjunction of atoms, as the solver knows them. `None` if it holds in no model.
pub(crate) type Test = Option<Vec<SolverLiteral>>;

pub(crate) fn passes(test: &Test, model: &Model) -> Result<bool, ClingoError> {
    let Some(literals) = test else { return Ok(false) };
    for &literal in literals {
        if !model.is_true(literal)? {
            return Ok(false);
        }
    }
    Ok(true)
}

/// A ground program.
pub(crate) struct Solver {
    control: Control,
    /// `None` for a fact.
    literals: FxHashMap<Symbol, Option<SolverLiteral>>,
    indexed: FxHashSet<(String, usize)>,
}

impl Solver {
    /// With `project`, models that differ only outside the `#project` atoms count once.
    pub fn ground(programs: &[&str], project: bool) -> Result<Self, SolverError> {
        // Without "0" there is one model, and a `#minimize` would prune the rest.
        let mut options = vec!["0", "--opt-mode=ignore", "--warn=none"];
        options.extend(project.then_some("--project=project"));
        let _lock = grounding_lock();
        let mut control = clingo::control(options.into_iter().map(String::from).collect())?;
        for program in programs {
            control.add("base", &[], program)?;
        }
        control.ground(&[Part::new("base", vec![])?])?;
        Ok(Self { control, literals: FxHashMap::default(), indexed: FxHashSet::default() })
    }

    /// Looks the atoms up once, so that each model costs only a test of literals.
    pub fn test(&mut self, atoms: &[Term]) -> Result<Test, SolverError> {
        let mut literals = Vec::new();
        for atom in atoms {
            if let Term::Function(name, arguments) = atom {
                self.index(name, arguments.len())?;
            }
            match self.literals.get(&symbol(atom)?) {
                Some(literal) => literals.extend(literal),
                None => return Ok(None),
            }
        }
        Ok(Some(literals))
    }

    fn index(&mut self, name: &str, arity: usize) -> Result<(), ClingoError> {
        if !self.indexed.insert((name.to_owned(), arity)) {
            return Ok(());
        }
        for atom in self.control.symbolic_atoms()?.iter_with_signature(Signature::new(name, arity as u32, true)?)? {
            let literal = atom.literal()?;
            let is_fact = atom.is_fact()?;
            // An atom that cannot be derived may have literal 0, which clingo would call true.
            if is_fact || literal.get_integer() != 0 {
                self.literals.insert(atom.symbol()?, (!is_fact).then_some(literal));
            }
        }
        Ok(())
    }

    /// Visits stable models until `visit` breaks or there are no more.
    pub fn solve(
        self,
        mut visit: impl FnMut(&Model) -> Result<ControlFlow<()>, ClingoError>,
    ) -> Result<(), SolverError> {
        let mut handle = self.control.solve(SolveMode::YIELD, &[])?;
        let mut search = || -> Result<(), SolverError> {
            while let Some(model) = handle.model()? {
                if visit(model)?.is_break() {
                    return Ok(());
                }
                handle.resume()?;
            }
            // A search cut short looks like a finished one until its result is read.
            let finished = handle.get()?.contains(SolveResult::EXHAUSTED);
            if finished { Ok(()) } else { Err(SolverError("the search stopped before its end".to_owned())) }
        };
        let searched = search();
        handle.close()?;
        searched
    }
}

fn symbol(term: &Term) -> Result<Symbol, ClingoError> {
    match term {
        Term::Number(number) => Ok(Symbol::create_number(*number)),
        Term::Text(text) => Symbol::create_string(text),
        Term::Open(text) => clingo::parse_term(text),
        Term::Function(name, arguments) if arguments.is_empty() => Symbol::create_id(name, true),
        Term::Function(name, arguments) => {
            Symbol::create_function(name, &arguments.iter().map(symbol).collect::<Result<Vec<_>, _>>()?, true)
        }
    }
}

/// What clingo says while grounding a program, and the shown atoms of each stable model:
/// the program as a user of stock clingo meets it.
pub fn shown_models(program: &str) -> Result<(Vec<String>, Vec<Vec<String>>), SolverError> {
    let messages = ground(program, &[], Extent::Whole, u64::MAX).messages;
    let mut models = Vec::new();
    Solver::ground(&[program], false)?.solve(|model| {
        models.push(model.symbols(ShowType::SHOWN)?.iter().map(Symbol::to_string).collect());
        Ok(ControlFlow::Continue(()))
    })?;
    Ok((messages, models))
}
