//! The literals and instants that a query file names, once clingo has worked them out.

use pec_core::{Diagnostic, DiagnosticKind, Remedy, Report, nearest, one_line};
use rustc_hash::FxHashSet;

use super::occurrences::{Demand, Names, Occurrence};
use crate::trial::GroundTerm;

pub struct Mentions {
    /// Each occurrence in the file, with its ground instances.
    each: Vec<(Occurrence, Vec<GroundTerm>)>,
}

/// The parts of an i-literal, with [`GroundTerm::Open`] for those that are not named.
struct Named<'t> {
    subject: &'t GroundTerm,
    value: &'t GroundTerm,
    instant: &'t GroundTerm,
}

impl<'t> Named<'t> {
    /// `None` for a term of the wrong shape.
    fn of(term: &'t GroundTerm, names: Names) -> Option<Self> {
        let halves = |term: &'t GroundTerm| match term {
            GroundTerm::Tuple(parts) if parts.len() == 2 => Some([&parts[0], &parts[1]]),
            GroundTerm::Open => Some([term, term]),
            _ => None,
        };
        let [literal, instant] = if names == Names::Literal { halves(term)? } else { [&GroundTerm::Open, term] };
        let [subject, value] = halves(literal)?;
        Some(Self { subject, value, instant })
    }
}

fn spelled(term: &GroundTerm) -> Option<String> {
    match term {
        GroundTerm::Number(number) => Some(number.to_string()),
        GroundTerm::Tuple(_) => Some("(...)".to_owned()),
        GroundTerm::Other(text) => Some(one_line(text)),
        GroundTerm::Open => None,
    }
}

impl Mentions {
    /// `atoms` hold the number of an occurrence, and an instance of it.
    pub(super) fn new(occurrences: Vec<Occurrence>, atoms: Vec<Vec<GroundTerm>>) -> Self {
        let mut each: Vec<_> = occurrences.into_iter().map(|occurrence| (occurrence, vec![])).collect();
        for atom in atoms {
            if let Ok([GroundTerm::Number(number), term]) = <[_; 2]>::try_from(atom) {
                each[number as usize].1.push(term);
            }
        }
        Self { each }
    }

    /// How far the program must go for the instants that the file insists on. `None` if it names none.
    pub fn last_instant(&self) -> Option<u64> {
        let demanded = self.each.iter().filter(|(occurrence, _)| occurrence.demand == Demand::Every);
        let needs = demanded.flat_map(|(occurrence, terms)| {
            terms.iter().filter_map(|term| match Named::of(term, occurrence.names)?.instant {
                GroundTerm::Number(instant) => {
                    Some(u64::try_from(*instant).ok()? + u64::from(occurrence.names == Names::Cause))
                }
                _ => None,
            })
        });
        needs.max()
    }

    /// Reports what is not among the program's `literals` and its instants `0..=maxinst`.
    pub fn check(&self, literals: &[(String, String)], maxinst: usize, report: &mut Report) {
        let program = Program {
            literals,
            known: literals.iter().cloned().collect(),
            subjects: literals.iter().map(|(subject, _)| subject.as_str()).collect(),
            maxinst,
        };
        for (occurrence, terms) in &self.each {
            let mut faults = terms.iter().map(|term| program.fault(term, occurrence.names));
            let fault = match occurrence.demand {
                Demand::Every => faults.find_map(|fault| fault),
                Demand::Some => faults.collect::<Option<Vec<_>>>().and_then(|faults| faults.into_iter().next()),
                Demand::Unknown => Some(
                    Diagnostic::error(DiagnosticKind::AspQuery, "it is unclear which instants this names")
                        .hint("bind its variables with plain atoms, such as `instant(I)`"),
                ),
            };
            fault.into_iter().for_each(|error| report.error(error.at(occurrence.span)));
        }
    }
}

struct Program<'a> {
    literals: &'a [(String, String)],
    known: FxHashSet<(String, String)>,
    subjects: FxHashSet<&'a str>,
    maxinst: usize,
}

impl Program<'_> {
    fn fault(&self, term: &GroundTerm, names: Names) -> Option<Diagnostic> {
        let Some(Named { subject, value, instant }) = Named::of(term, names) else {
            return Some(
                Diagnostic::error(DiagnosticKind::AspQuery, "this is not an i-literal")
                    .hint("write `holds(((FLUENT,VALUE),INSTANT))`"),
            );
        };
        let is_in_time =
            matches!(*instant, GroundTerm::Number(number) if (0..=self.maxinst as i64).contains(&number.into()));
        if let Some(instant) = spelled(instant).filter(|_| !is_in_time) {
            let message = format!("this names the instant {instant}, but the program's are 0 to {}", self.maxinst);
            let error = Diagnostic::error(DiagnosticKind::AspQuery, message).hint(Remedy::ReadTranslation);
            return Some(error.hint("a comparison such as `I < maxinst` keeps a variable in range"));
        }
        let subject = spelled(subject)?;
        if !self.subjects.contains(subject.as_str()) {
            let suggestion = nearest(&subject, self.literals.iter().map(|(subject, _)| subject.as_str()));
            return Some(
                Diagnostic::error(DiagnosticKind::AspQuery, format!("the domain has no fluent or action `{subject}`"))
                    .suggest(suggestion, Remedy::ReadTranslation),
            );
        }
        let literal = (subject, spelled(value)?);
        (!self.known.contains(&literal)).then(|| {
            let (subject, value) = literal;
            let values = self.literals.iter().filter(|(known, _)| *known == subject).map(|(_, value)| value.as_str());
            Diagnostic::error(DiagnosticKind::AspQuery, format!("`{value}` is not a value of `{subject}`"))
                .suggest(nearest(&value, values), Remedy::ReadTranslation)
        })
    }
}
