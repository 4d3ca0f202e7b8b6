//! From a formula to rule bodies: one for each alternative, or auxiliary atoms where those would be many.

use pec_core::Formula;
use rustc_hash::FxHashSet;

use crate::Term;
use crate::asp::{Body, BodyLiteral, Listing};

const MOST_ALTERNATIVES: usize = 16;
/// clingo's grounder slows down sharply on longer bodies.
const LONGEST_BODY: usize = 64;

/// Writes the rules for auxiliary atoms as it goes.
pub(crate) struct Bodies<'a, A> {
    pub listing: &'a mut Listing,
    pub subformulas: &'a mut usize,
    /// The body literal for an atom, or for its negation.
    pub literal: &'a dyn Fn(&A, bool) -> BodyLiteral,
    /// The variable in those literals, if any, and what gives it its range.
    pub variable: Option<(Term, BodyLiteral)>,
}

fn count_alternatives<A>(formula: &Formula<A>, positive: bool) -> usize {
    match formula {
        Formula::Const(value) => usize::from(*value == positive),
        Formula::Atom(_) => 1,
        Formula::Count(_) => usize::MAX,
        Formula::Defined(_, inner) => count_alternatives(inner, positive),
        Formula::Not(inner) => count_alternatives(inner, !positive),
        Formula::And(parts) | Formula::Or(parts) => {
            let counts = parts.iter().map(|part| count_alternatives(part, positive));
            if is_conjunction(formula, positive) {
                counts.fold(1, usize::saturating_mul)
            } else {
                counts.fold(0, usize::saturating_add)
            }
        }
    }
}

fn is_conjunction<A>(formula: &Formula<A>, positive: bool) -> bool {
    matches!(formula, Formula::And(_)) == positive
}

impl<A> Bodies<'_, A> {
    /// Bodies of which at least one holds exactly where `formula` does.
    pub fn of(&mut self, formula: &Formula<A>) -> Vec<Body> {
        let is_small =
            count_alternatives(formula, true) <= MOST_ALTERNATIVES && formula.atoms().count() <= LONGEST_BODY;
        let bodies = if is_small { self.expanded(formula, true) } else { vec![self.named(formula, true)] };
        bodies.into_iter().map(|body| self.made_safe(body)).collect()
    }

    /// Disjunctive normal form.
    fn expanded(&self, formula: &Formula<A>, positive: bool) -> Vec<Body> {
        match formula {
            Formula::Const(value) => vec![vec![]; usize::from(*value == positive)],
            Formula::Atom(atom) => vec![vec![(self.literal)(atom, positive)]],
            Formula::Not(inner) => self.expanded(inner, !positive),
            Formula::Defined(_, inner) => self.expanded(inner, positive),
            Formula::Count(_) => unreachable!("a count has too many alternatives to be expanded"),
            Formula::And(parts) | Formula::Or(parts) => {
                let each = parts.iter().map(|part| self.expanded(part, positive));
                if !is_conjunction(formula, positive) {
                    return each.flatten().collect();
                }
                each.fold(vec![vec![]], |starts, ends| {
                    starts
                        .iter()
                        .flat_map(|start| ends.iter().map(move |end| [&start[..], &end[..]].concat()))
                        .collect()
                })
            }
        }
    }

    /// One body, with an auxiliary atom for each disjunction. `formula` holds no constant.
    fn named(&mut self, formula: &Formula<A>, positive: bool) -> Body {
        match formula {
            Formula::Not(inner) => self.named(inner, !positive),
            Formula::Defined(_, inner) => self.named(inner, positive),
            Formula::Count(count) => {
                let element = |part| match self.named(part, true) {
                    // An aggregate cannot hold another.
                    body if body.iter().any(|own| matches!(own, BodyLiteral::Count { .. })) => {
                        vec![self.auxiliary(vec![body])]
                    }
                    body => body,
                };
                let elements = count.parts.iter().map(element).collect();
                vec![BodyLiteral::Count { elements, allowed: count.allowed.clone(), positive }]
            }
            Formula::And(parts) | Formula::Or(parts) => {
                let bodies: Vec<_> = parts.iter().map(|part| self.named(part, positive)).collect();
                if !is_conjunction(formula, positive) {
                    return vec![self.auxiliary(distinct(bodies))];
                }
                let mut body = distinct(bodies.concat());
                while body.len() > LONGEST_BODY {
                    body = body.chunks(LONGEST_BODY).map(|chunk| self.auxiliary(vec![chunk.to_vec()])).collect();
                }
                body
            }
            _ => self.expanded(formula, positive).concat(),
        }
    }

    fn auxiliary(&mut self, bodies: Vec<Body>) -> BodyLiteral {
        *self.subformulas += 1;
        let variable = self.variable.iter().map(|(variable, _)| variable.clone());
        let atom = Term::function(
            "subformula",
            std::iter::once(Term::index(*self.subformulas)).chain(variable).collect::<Vec<_>>(),
        );
        for body in bodies {
            let body = self.made_safe(body);
            self.listing.clause(Some(&atom), &body);
        }
        BodyLiteral::Is(atom)
    }

    /// A variable must occur in a positive literal.
    fn made_safe(&self, body: Body) -> Body {
        let is_safe = body.iter().any(|literal| matches!(literal, BodyLiteral::Is(_)));
        let range = self.variable.iter().filter(|_| !is_safe).map(|(_, range)| range.clone());
        range.chain(distinct(body)).collect()
    }
}

fn distinct<T: Clone + Eq + std::hash::Hash>(mut items: Vec<T>) -> Vec<T> {
    let mut seen = FxHashSet::default();
    items.retain(|item| seen.insert(item.clone()));
    items
}
