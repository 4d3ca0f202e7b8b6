//! Variables that hide a name, and names that look like variables which nothing binds.

use pec_core::{Diagnostic, DiagnosticKind, Domain, Object, Objects, Report, Span, quoted};
use rustc_hash::FxHashSet;

use crate::syntax::term::{Shape, Term, Terms};
use crate::syntax::tree::{Bindings, Expression, Form, Name, Statements};

/// Walks the statements as they are written, so it meets each variable once.
pub(super) struct Hygiene<'t, 'a> {
    terms: &'t Terms<'a>,
    bound: Vec<Name<'a>>,
    variables: Vec<Name<'a>>,
    /// The places of the blocks and the quantifiers, each with its variables.
    scopes: Vec<(Span, Vec<&'a str>)>,
    /// The names that sets list, outside any variable's reach.
    listed: FxHashSet<&'a str>,
    conditions: Vec<&'t Term<'a>>,
    report: &'t mut Report,
}

fn hiding(variable: Name, what: &str) -> Diagnostic {
    let message = format!("the variable {} hides {what} of that name", quoted(variable.text));
    Diagnostic::error(DiagnosticKind::Declaration, message).at(variable.span).hint("give the variable another name")
}

impl<'t, 'a> Hygiene<'t, 'a> {
    /// `ground` is what `written` has become, and `domain` any domain that it is about.
    pub fn check(
        written: &'t Statements<'a>,
        ground: &Statements,
        objects: &Objects,
        domain: Option<&Domain>,
        report: &'t mut Report,
    ) {
        let mut hygiene = Self {
            terms: &written.terms,
            bound: vec![],
            variables: vec![],
            scopes: vec![],
            listed: FxHashSet::default(),
            conditions: vec![],
            report,
        };
        hygiene.statements(written);
        let fluents = domain.iter().flat_map(|domain| &domain.fluents);
        let declared =
            ground.declarations.iter().flat_map(|own| own.values.iter().chain([&own.name])).map(|name| name.text);
        let declared: FxHashSet<&str> =
            declared.chain(fluents.flat_map(|own| own.values.iter().chain([&own.name])).map(String::as_str)).collect();
        let members = objects.sorts.values().flat_map(|sort| &sort.members);
        let parts = members
            .flat_map(|member| if let Object::Tuple(parts) = member { parts } else { std::slice::from_ref(member) });
        let members: FxHashSet<&str> =
            parts.filter_map(|part| if let Object::Name(name) = part { Some(&**name) } else { None }).collect();
        for &variable in &hygiene.variables {
            let hidden = match variable.text {
                name if objects.constants.contains_key(name) => "a constant",
                name if members.contains(name) => "a member of a sort",
                name if declared.contains(name) => "a fluent or a value",
                _ => continue,
            };
            hygiene.report.error(hiding(variable, hidden));
        }
        hygiene.warn_of_strays(|name| {
            objects.constants.contains_key(name) || members.contains(name) || declared.contains(name)
        });
    }

    fn statements(&mut self, statements: &'t Statements<'a>) {
        statements.formulas().for_each(|formula| self.formula(formula));
        for block in &statements.blocks {
            self.within(&block.bindings, block.span, |own| own.statements(&block.statements));
        }
    }

    fn formula(&mut self, expression: &'t Expression<'a>) {
        match &expression.form {
            Form::Const(_) | Form::Literal(_) => {}
            Form::Not(inner) | Form::At { inner, .. } => self.formula(inner),
            Form::And(parts) | Form::Or(parts) | Form::Count(parts, _) => {
                parts.iter().for_each(|part| self.formula(part))
            }
            Form::Quantified(own) => self.within(&own.bindings, expression.span, |hygiene| hygiene.formula(&own.inner)),
        }
    }

    fn within(&mut self, bindings: &'t Bindings<'a>, span: Span, inside: impl FnOnce(&mut Self)) {
        let outer = self.bound.len();
        for binder in &bindings.binders {
            binder.set.walk(&mut |term| {
                if let Shape::Name(name) = term.shape
                    && self.bound.iter().all(|own| own.text != name)
                {
                    self.listed.insert(name);
                }
            });
            for &variable in &binder.variables {
                match self.bound.iter().find(|own| own.text == variable.text) {
                    Some(other) => self.report.error(hiding(variable, "another").label(other.span, "the other")),
                    None => self.variables.push(variable),
                }
                self.bound.push(variable);
            }
        }
        self.conditions.extend(&bindings.condition);
        self.scopes.push((span, self.bound.iter().map(|variable| variable.text).collect()));
        inside(self);
        self.bound.truncate(outer);
    }

    /// An argument may be any name. But within a block, a letter that means nothing else was probably meant as a variable.
    fn warn_of_strays(&mut self, is_known: impl Fn(&str) -> bool) {
        let variables: FxHashSet<_> = self.variables.iter().map(|variable| variable.text).collect();
        let mut names = Vec::new();
        for term in self.terms.values().chain(self.conditions.iter().copied()) {
            term.walk(&mut |part| {
                if let Shape::Name(text) = part.shape
                    && (text.chars().count() == 1 || variables.contains(text))
                    && !is_known(text)
                {
                    names.push(Name { text, span: part.span });
                }
            });
        }
        names.sort_by_key(|name| name.span);
        self.scopes.sort_by_key(|(span, _)| span.start);
        let mut waiting = self.scopes.iter().peekable();
        let mut open = Vec::new();
        let mut strays = Vec::new();
        for name in names {
            open.extend(std::iter::from_fn(|| waiting.next_if(|(span, _)| span.start <= name.span.start)));
            open.retain(|(span, _)| name.span.start < span.end);
            match open.last() {
                Some((_, bound)) if bound.contains(&name.text) => {}
                None if !variables.contains(name.text) => drop(self.listed.insert(name.text)),
                _ => strays.push(name),
            }
        }
        for stray in strays.into_iter().filter(|stray| self.listed.insert(stray.text)) {
            self.report.warn(DiagnosticKind::Name, || {
                let warning = Diagnostic::warning(
                    DiagnosticKind::Name,
                    format!("nothing binds {} here, so it is taken as a name", quoted(stray.text)),
                );
                warning.at(stray.span).hint("bind it with `for-each`; if it is a name, list it in a sort")
            });
        }
    }
}
