//! Between parsing and checking: writes out blocks and quantifiers, and works out terms.

mod arithmetic;
mod hygiene;
mod instantiate;
mod namings;
mod order;
mod scope;
mod size;

use std::sync::Arc;

use bumpalo::Bump;
use pec_core::{Domain, Instances, Objects, Report};

pub(crate) use namings::objects;
pub(crate) use order::{circle, in_order};

use crate::syntax::term::{Shape, Term};
use crate::syntax::tree::{ClaimSyntax, QuestionSyntax, Statements};
use hygiene::Hygiene;
use instantiate::Instantiator;
use scope::Scope;
use size::Tally;

pub(crate) struct Grounding<'g, 'a> {
    pub objects: &'g Arc<Objects>,
    /// The domain that the statements ask about, if they are not its own.
    pub domain: Option<&'g Domain>,
    /// Holds the names that grounding makes.
    pub arena: &'a Bump,
    /// `None` where the copies of a block are to keep its spans.
    pub instances: Option<&'g mut Instances>,
}

impl<'a> Grounding<'_, 'a> {
    /// The statements with nothing left to work out. One that has a fault is left out.
    pub fn ground(self, mut written: Statements<'a>, report: &mut Report) -> Statements<'a> {
        let is_computed = |question: &QuestionSyntax| match &question.claims[..] {
            [ClaimSyntax::Term(Term { shape: Shape::Name(_), .. })] => false,
            claims => claims.iter().any(|claim| matches!(claim, ClaimSyntax::Term(_))),
        };
        let has_terms = !written.terms.is_empty() || written.questions.iter().any(is_computed);
        if !has_terms && !written.has_quantifiers && self.objects.constants.is_empty() {
            return written;
        }
        let mut ground = Statements {
            independence: std::mem::take(&mut written.independence),
            ticks: std::mem::take(&mut written.ticks),
            additions: std::mem::take(&mut written.additions),
            unknowns: std::mem::take(&mut written.unknowns),
            doubtful_names: std::mem::take(&mut written.doubtful_names),
            doubtful_initial: written.doubtful_initial,
            has_quantifiers: written.has_quantifiers,
            ..Statements::default()
        };
        let mut scope = Scope { objects: self.objects.clone(), variables: vec![], tried: 0 };
        if let Err(error) =
            (Tally { scope: &mut scope, terms: &written.terms, statements: 0, literals: 0 }).add(&written)
        {
            report.error(*error);
            ground.doubtful_initial = true;
            return ground;
        }
        scope.tried = 0;
        let errors = report.errors();
        Instantiator {
            scope,
            terms: &written.terms,
            arena: self.arena,
            instances: self.instances,
            shift: 0,
            faulty: Default::default(),
            report,
        }
        .add(&written, &mut ground);
        if report.errors() > errors {
            ground.doubtful_names.extend(written.declarations.iter().map(|declaration| declaration.name.text));
        }
        if written.has_quantifiers {
            Hygiene::check(&written, &ground, self.objects, self.domain, report);
        }
        ground
    }
}
