//! Copies statements with their terms worked out, once for each binding.

use std::ops::Bound;

use bumpalo::Bump;
use pec_core::{Claim, DiagnosticKind, Instances, Object, Probability, Report, Span, Stamp, quoted};
use rustc_hash::FxHashSet;

use super::scope::{Cursor, Scope, Worked, fault, past_limit};
use crate::syntax::term::{Comparison, Shape, Term, Terms};
use crate::syntax::tree::{
    BeliefSyntax, Block, ChoiceSyntax, ClaimSyntax, ConditionSyntax, Declaration, DefinitionSyntax, Expression, Form,
    Head, Instants, LiteralSyntax, Name, Open, OutcomeSyntax, PerformanceSyntax, PreferenceSyntax, Quantified,
    Quantity, QuestionSyntax, RuleSyntax, SensorSyntax, Statements, Weight, WorthSyntax,
};
use crate::syntax::{is_dash, stamp};

pub(super) struct Instantiator<'t, 'a> {
    pub scope: Scope,
    pub terms: &'t Terms<'a>,
    /// Holds the names that grounding makes.
    pub arena: &'a Bump,
    /// `None` where the copies of a block are to keep its spans.
    pub instances: Option<&'t mut Instances>,
    /// From an offset in the source to that in the copy at hand.
    pub shift: u32,
    /// The places whose faults have been told.
    pub faulty: FxHashSet<Span>,
    pub report: &'t mut Report,
}

impl<'a> Instantiator<'_, 'a> {
    pub fn add(&mut self, from: &Statements<'a>, into: &mut Statements<'a>) {
        self.each(&from.declarations, &mut into.declarations, Self::declaration);
        self.each(&from.initials, &mut into.initials, Self::head);
        self.each(&from.preferences, &mut into.preferences, |this, own| {
            Ok(PreferenceSyntax {
                fluent: this.subject(own.fluent)?,
                values: this.values(&own.values)?,
                span: this.moved(own.span),
            })
        });
        self.each(&from.definitions, &mut into.definitions, |this, own| {
            Ok(DefinitionSyntax { name: this.subject(own.name)?, formula: this.formula(&own.formula)? })
        });
        self.each(&from.rules, &mut into.rules, |this, own| {
            Ok(RuleSyntax { body: this.formula(&own.body)?, head: this.head(&own.head)? })
        });
        self.each(&from.sensors, &mut into.sensors, Self::sensor);
        self.each(&from.performances, &mut into.performances, Self::performance);
        self.each(&from.worths, &mut into.worths, |this, own| {
            let amount = this.scope.number(&this.terms[&own.term])?.number();
            Ok(WorthSyntax { formula: this.formula(&own.formula)?, term: own.term, amount, span: this.moved(own.span) })
        });
        self.each(&from.choices, &mut into.choices, |this, own| {
            let instants = this.instants(own.instants)?;
            Ok(ChoiceSyntax { actions: this.formula(&own.actions)?, instants, span: this.moved(own.span), ..*own })
        });
        self.each(&from.discounts, &mut into.discounts, |this, (weight, span)| Ok((this.weight(weight)?, *span)));
        self.each(&from.minimums, &mut into.minimums, |this, own| this.instants(*own));
        self.each(&from.maximums, &mut into.maximums, |this, own| this.instants(*own));
        self.each(&from.questions, &mut into.questions, Self::question);
        for block in &from.blocks {
            let shift = self.shift;
            self.attempt(|this| this.block(block, into));
            self.shift = shift;
        }
    }

    fn each<T>(&mut self, from: &[T], into: &mut Vec<T>, copy: impl Fn(&mut Self, &T) -> Worked<T>) {
        into.extend(from.iter().filter_map(|statement| self.attempt(|this| copy(this, statement))));
    }

    /// A fault is told once for its place, with the binding that first shows it.
    fn attempt<T>(&mut self, work: impl FnOnce(&mut Self) -> Worked<T>) -> Option<T> {
        let bound = self.scope.variables.len();
        let result = work(self).map_err(|mut error| {
            if self.faulty.insert(error.labels[0].span) {
                let binding: Vec<_> =
                    self.scope.variables.iter().map(|own| format!("{} = {}", own.name, own.value)).collect();
                error.labels[0].text =
                    if binding.is_empty() { String::new() } else { format!("where {}", binding.join(", ")) };
                self.report.error(*error);
            }
        });
        self.scope.variables.truncate(bound);
        result.ok()
    }

    fn block(&mut self, block: &Block<'a>, into: &mut Statements<'a>) -> Worked<()> {
        let mut cursor = Cursor::new(&block.bindings, &self.scope);
        while cursor.next(&mut self.scope)? {
            if let Some(instances) = &mut self.instances {
                let binding = self.scope.variables.iter().map(|own| (own.name.clone(), own.value.clone())).collect();
                let Some(shift) = instances.add(block.span, binding) else {
                    return past_limit("GiB of text, with blocks written out", 3, block.span.part(0, "for-each".len()));
                };
                self.shift = shift;
            }
            self.add(&block.statements, into);
        }
        Ok(())
    }

    fn moved(&self, span: Span) -> Span {
        Span { start: span.start + self.shift, end: span.end + self.shift }
    }

    fn named(&self, object: &Object, span: Span) -> Name<'a> {
        let text = match object {
            Object::Name(name) => self.arena.alloc_str(name),
            _ => self.arena.alloc_str(&object.to_string()),
        };
        Name { text, span: self.moved(span) }
    }

    /// The object for a name as it is written, if it stands for one.
    fn resolved(&self, name: Name<'a>, meaning: Option<&Object>) -> Worked<Name<'a>> {
        let Some(term) = self.terms.get(&name.span) else {
            return Ok(
                meaning.map_or(Name { span: self.moved(name.span), ..name }, |object| self.named(object, name.span))
            );
        };
        let object = self.scope.object(term).map_err(|mut error| {
            if error.kind == DiagnosticKind::Name
                && name.text.chars().all(|c| c.is_alphanumeric() || c == '_' || is_dash(c))
            {
                error.hints.insert(
                    0,
                    format!("a name cannot hold a dash: write {}", quoted(&name.text.replace(is_dash, "_"))).into(),
                );
            }
            error
        })?;
        Ok(self.named(&object, name.span))
    }

    fn subject(&self, name: Name<'a>) -> Worked<Name<'a>> {
        self.resolved(name, self.scope.variable(name.text))
    }

    fn value(&self, name: Name<'a>) -> Worked<Name<'a>> {
        self.resolved(name, self.scope.lookup(name.text))
    }

    fn values(&self, written: &[Name<'a>]) -> Worked<Vec<Name<'a>>> {
        let mut values = Vec::new();
        for &value in written {
            match self.terms.get(&value.span) {
                Some(set @ Term { shape: Shape::Range(_) | Shape::Sort(_), .. }) => {
                    values.extend(self.scope.set(set)?.members.iter().map(|member| self.named(member, value.span)));
                }
                _ => values.push(self.value(value)?),
            }
        }
        Ok(values)
    }

    fn declaration(&mut self, own: &Declaration<'a>) -> Worked<Declaration<'a>> {
        Ok(Declaration { name: self.subject(own.name)?, values: self.values(&own.values)?, span: self.moved(own.span) })
    }

    fn share(&self, term: &Term) -> Worked<Probability> {
        let number = self.scope.number(term)?;
        let refusal = || {
            fault(
                DiagnosticKind::Weight,
                format!("this comes to {number}, so it is not a probability"),
                term.span,
                "keep it from 0 to 1",
            )
        };
        number.weight().filter(|weight| *weight <= Probability::ONE).map_or_else(refusal, Ok)
    }

    fn weight(&self, weight: &Weight) -> Worked<Weight> {
        match weight {
            Weight::Computed(span) => self.share(&self.terms[span]).map(Weight::Fixed),
            Weight::Open(open) => Ok(Weight::Open(Box::new(match &**open {
                Open::Between([low, high]) => Open::Between([self.weight(low)?, self.weight(high)?]),
                Open::Unknown { span, start } => {
                    Open::Unknown { span: *span, start: start.as_ref().map(|start| self.weight(start)).transpose()? }
                }
            }))),
            _ => Ok(weight.clone()),
        }
    }

    fn instants(&self, instants: Instants) -> Worked<Instants> {
        let span = self.moved(instants.span);
        let Some(term) = self.terms.get(&instants.span) else { return Ok(Instants { span, ..instants }) };
        let stamp = |term: &Term| match self.scope.number(term)? {
            Object::Whole(whole @ 0..) => Ok(Stamp::number(whole)),
            number => match number.weight() {
                Some(value) => stamp::of_number(&value).map_err(|error| Box::new(error.at(term.span))),
                None => fault(
                    DiagnosticKind::Instant,
                    format!("this comes to {number}, which is no instant"),
                    term.span,
                    "instants start at 0",
                ),
            },
        };
        let ends = if let Shape::Range(ends) = &term.shape { &ends[..] } else { std::slice::from_ref(term) };
        Ok(Instants { first: stamp(&ends[0])?, last: stamp(&ends[ends.len() - 1])?, span })
    }

    fn formulas(&mut self, parts: &[Expression<'a>]) -> Worked<Vec<Expression<'a>>> {
        parts.iter().map(|part| self.formula(part)).collect()
    }

    fn formula(&mut self, expression: &Expression<'a>) -> Worked<Expression<'a>> {
        let span = self.moved(expression.span);
        let form = match &expression.form {
            Form::Const(value) => Form::Const(*value),
            Form::Literal(literal) => Form::Literal(LiteralSyntax {
                subject: self.subject(literal.subject)?,
                value: literal.value.map(|value| self.value(value)).transpose()?,
                ..*literal
            }),
            Form::Not(inner) => Form::Not(Box::new(self.formula(inner)?)),
            Form::And(parts) => Form::And(self.formulas(parts)?),
            Form::Or(parts) => Form::Or(self.formulas(parts)?),
            Form::Count(parts, allowed) => Form::Count(self.formulas(parts)?, allowed.clone()),
            Form::At { inner, instants, always } => {
                Form::At { inner: Box::new(self.formula(inner)?), instants: self.instants(*instants)?, always: *always }
            }
            Form::Quantified(quantified) => self.quantified(quantified, span)?,
        };
        Ok(Expression { form, span })
    }

    fn quantified(
        &mut self,
        Quantified { quantity, bindings, inner }: &Quantified<'a>,
        span: Span,
    ) -> Worked<Form<'a>> {
        let mut parts = Vec::new();
        let mut cursor = Cursor::new(bindings, &self.scope);
        while cursor.next(&mut self.scope)? {
            parts.push(self.formula(inner)?);
        }
        let (comparison, bound) = match quantity {
            Quantity::All => return Ok(Form::And(parts)),
            Quantity::Some => return Ok(Form::Or(parts)),
            Quantity::Count(comparison, bound) => (*comparison, self.scope.number(bound)?.number()),
        };
        let is_negated = comparison == Comparison::NotEqual;
        let admits = |tally: &usize| comparison.admits(Object::Whole(*tally as i64).number().cmp(&bound)) != is_negated;
        let mut tallies = (0..=parts.len()).filter(admits);
        let least = tallies.next().unwrap_or(parts.len() + 1);
        let count = Form::Count(parts, Box::new(least..=tallies.next_back().unwrap_or(least)));
        Ok(if is_negated { Form::Not(Box::new(Expression { form: count, span })) } else { count })
    }

    fn head(&mut self, head: &Head<'a>) -> Worked<Head<'a>> {
        let outcome = |own: &OutcomeSyntax<'a>| {
            Ok(OutcomeSyntax {
                changes: self.formulas(&own.changes)?,
                weight: self.weight(&own.weight)?,
                span: self.moved(own.span),
            })
        };
        Ok(Head { outcomes: head.outcomes.iter().map(outcome).collect::<Worked<_>>()?, span: self.moved(head.span) })
    }

    fn sensor(&mut self, own: &SensorSyntax<'a>) -> Worked<SensorSyntax<'a>> {
        let row = |(weights, span): &(Vec<Weight>, Span)| {
            Ok((weights.iter().map(|weight| self.weight(weight)).collect::<Worked<_>>()?, self.moved(*span)))
        };
        Ok(SensorSyntax {
            accuracies: own.accuracies.as_ref().map(|rows| rows.iter().map(row).collect::<Worked<_>>()).transpose()?,
            body: self.formula(&own.body)?,
            fluent: self.subject(own.fluent)?,
            channel: own.channel.as_ref().map(|channel| self.declaration(channel)).transpose()?,
            span: self.moved(own.span),
        })
    }

    fn belief(&mut self, own: &BeliefSyntax<'a>) -> Worked<BeliefSyntax<'a>> {
        let end = |end: &Bound<Weight>| match end {
            Bound::Included(weight) => self.weight(weight).map(Bound::Included),
            Bound::Excluded(weight) => self.weight(weight).map(Bound::Excluded),
            Bound::Unbounded => Ok(Bound::Unbounded),
        };
        Ok(BeliefSyntax {
            low: end(&own.low)?,
            high: end(&own.high)?,
            formula: self.formula(&own.formula)?,
            interval: self.moved(own.interval),
        })
    }

    fn performance(&mut self, own: &PerformanceSyntax<'a>) -> Worked<PerformanceSyntax<'a>> {
        let condition = |own: &ConditionSyntax<'a>| -> Worked<_> {
            let holds = own.holds.as_ref().map(|holds| self.formula(holds)).transpose()?;
            let believes = own.believes.iter().map(|belief| self.belief(belief)).collect::<Worked<_>>()?;
            Ok(Box::new(ConditionSyntax { holds, believes }))
        };
        Ok(PerformanceSyntax {
            condition: own.condition.as_deref().map(condition).transpose()?,
            action: self.subject(own.action)?,
            instants: self.instants(own.instants)?,
            probability: self.weight(&own.probability)?,
            seen: own.seen,
            span: self.moved(own.span),
        })
    }

    fn question(&mut self, own: &QuestionSyntax<'a>) -> Worked<QuestionSyntax<'a>> {
        let claim = |claim: &ClaimSyntax| match claim {
            ClaimSyntax::Number(claim) => Ok(claim.clone()),
            ClaimSyntax::Term(term) => {
                self.share(term).map(|value| Claim { text: value.readable(), value, rounded_to: None })
            }
        };
        let claims = match &own.claims[..] {
            [ClaimSyntax::Term(Term { shape: Shape::Name(name), .. })] if self.scope.lookup(name).is_none() => vec![],
            claims => claims.iter().map(|own| claim(own).map(ClaimSyntax::Number)).collect::<Worked<_>>()?,
        };
        Ok(QuestionSyntax {
            formula: self.formula(&own.formula)?,
            evidence: self.formulas(&own.evidence)?,
            claims,
            span: self.moved(own.span),
        })
    }
}
