//! Counts what grounding would make, so that too much is refused before any of it is made.

use pec_core::{DiagnosticKind, limits};

use super::scope::{Cursor, Scope, Worked, past_limit};
use crate::syntax::term::Terms;
use crate::syntax::tree::{Declaration, Expression, Form, Statements};

pub(super) struct Tally<'t, 'a> {
    pub scope: &'t mut Scope,
    pub terms: &'t Terms<'a>,
    pub statements: u64,
    pub literals: u64,
}

/// Any other fault is left for grounding to find.
fn only_limits(result: Worked<()>) -> Worked<()> {
    result.or_else(|error| if error.kind == DiagnosticKind::Limit { Err(error) } else { Ok(()) })
}

impl Tally<'_, '_> {
    pub fn add(&mut self, statements: &Statements) -> Worked<()> {
        let bound = self.scope.variables.len();
        for formula in statements.formulas() {
            only_limits(self.formula(formula))?;
            self.scope.variables.truncate(bound);
        }
        let channels = statements.sensors.iter().filter_map(|sensor| sensor.channel.as_ref());
        statements.declarations.iter().chain(channels).try_for_each(|own| only_limits(self.values(own)))?;
        for block in &statements.blocks {
            let mut cursor = Cursor::new(&block.bindings, self.scope);
            let mut instances = || {
                while cursor.next(self.scope)? {
                    self.statements += block.statements.len().max(1) as u64;
                    if self.statements > limits::INSTANCES {
                        return past_limit(
                            "instances of statements",
                            limits::INSTANCES,
                            block.bindings.binders[0].variables[0].span,
                        );
                    }
                    self.add(&block.statements)?;
                }
                Ok(())
            };
            only_limits(instances())?;
            self.scope.variables.truncate(bound);
        }
        Ok(())
    }

    fn values(&mut self, declaration: &Declaration) -> Worked<()> {
        for term in declaration.values.iter().filter_map(|value| self.terms.get(&value.span)) {
            self.literals += self.scope.set(term)?.members.len() as u64;
        }
        self.check(declaration.span)
    }

    fn check(&self, span: pec_core::Span) -> Worked<()> {
        if self.literals > limits::GROUND_LITERALS {
            past_limit("literals and values", limits::GROUND_LITERALS, span)
        } else {
            Ok(())
        }
    }

    fn formula(&mut self, expression: &Expression) -> Worked<()> {
        self.literals += u64::from(!self.scope.variables.is_empty());
        match &expression.form {
            Form::Const(_) | Form::Literal(_) => self.check(expression.span),
            Form::Not(inner) | Form::At { inner, .. } => self.formula(inner),
            Form::And(parts) | Form::Or(parts) | Form::Count(parts, _) => {
                parts.iter().try_for_each(|part| self.formula(part))
            }
            Form::Quantified(quantified) => {
                let mut cursor = Cursor::new(&quantified.bindings, self.scope);
                while cursor.next(self.scope)? {
                    self.formula(&quantified.inner)?;
                }
                Ok(())
            }
        }
    }
}
