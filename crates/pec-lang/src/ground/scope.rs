//! Works out terms, given the constants, the sorts and the variables that are bound.

use std::cmp::Ordering;
use std::sync::Arc;

use pec_core::{
    Diagnostic, DiagnosticKind, Object, Objects, Sort, Span, folded, grouped, limits, nearest, quoted, some_of,
};
use rustc_hash::FxHashSet;

use super::arithmetic::apply;
use crate::syntax::term::{Comparison, Shape, Term};
use crate::syntax::tree::Bindings;

pub(super) type Worked<T> = Result<T, Box<Diagnostic>>;

pub(super) fn fault<T>(kind: DiagnosticKind, message: String, span: Span, hint: impl Into<String>) -> Worked<T> {
    Err(Box::new(Diagnostic::error(kind, message).at(span).hint(hint.into())))
}

pub(super) fn past_limit<T>(what: &str, limit: u64, span: Span) -> Worked<T> {
    fault(
        DiagnosticKind::Limit,
        format!("this is past the limit of {} {what}", grouped(limit)),
        span,
        "use smaller sets",
    )
}

pub(super) struct Variable {
    pub name: Arc<str>,
    pub value: Object,
    set: Arc<Sort>,
}

pub(super) struct Scope {
    pub objects: Arc<Objects>,
    /// The outermost first.
    pub variables: Vec<Variable>,
    /// How many bindings have been tried.
    pub tried: u64,
}

/// Goes through the bindings of a block or a quantifier, leaving each in the scope.
pub(super) struct Cursor<'t, 'a> {
    bindings: &'t Bindings<'a>,
    /// How many variables were bound before.
    base: usize,
    /// For each binder that is open, its set and its next member.
    open: Vec<(Arc<Sort>, usize)>,
    names: Vec<Arc<str>>,
    is_fresh: bool,
}

impl<'t, 'a> Cursor<'t, 'a> {
    pub fn new(bindings: &'t Bindings<'a>, scope: &Scope) -> Self {
        let names = bindings.binders.iter().flat_map(|binder| &binder.variables).map(|name| name.text.into()).collect();
        Self { bindings, base: scope.variables.len(), open: vec![], names, is_fresh: true }
    }

    /// Tells whether there is another binding. After the last, the scope is as it was.
    pub fn next(&mut self, scope: &mut Scope) -> Worked<bool> {
        let binders = &self.bindings.binders;
        let mut goes_deeper = std::mem::take(&mut self.is_fresh);
        loop {
            if goes_deeper {
                let term = &binders[self.open.len()].set;
                let set = scope.set(term)?;
                scope.tried += set.members.len() as u64 + 1;
                if scope.tried > limits::BINDINGS {
                    return past_limit("bindings to try", limits::BINDINGS, term.span);
                }
                self.open.push((set, 0));
            }
            let Some(level) = self.open.len().checked_sub(1) else { return Ok(false) };
            let before: usize = binders[..level].iter().map(|binder| binder.variables.len()).sum();
            scope.variables.truncate(self.base + before);
            let (set, position) = &mut self.open[level];
            let Some(member) = set.members.get(*position) else {
                self.open.pop();
                goes_deeper = false;
                continue;
            };
            *position += 1;
            let values = match (member, &binders[level].variables[..]) {
                (_, [_]) => std::slice::from_ref(member),
                (Object::Tuple(parts), variables) if parts.len() == variables.len() => parts,
                (_, variables) => {
                    let message = format!("`{member}` does not have {} parts", variables.len());
                    return fault(
                        DiagnosticKind::Arithmetic,
                        message,
                        binders[level].set.span,
                        "give each member a part for each variable",
                    );
                }
            };
            let bound = |(name, value): (&Arc<str>, &Object)| Variable {
                name: name.clone(),
                value: value.clone(),
                set: set.clone(),
            };
            scope.variables.extend(self.names[before..].iter().zip(values).map(bound));
            goes_deeper = level + 1 < binders.len();
            if !goes_deeper && self.bindings.condition.as_ref().map_or(Ok(true), |condition| scope.holds(condition))? {
                return Ok(true);
            }
        }
    }
}

impl Scope {
    pub fn variable(&self, name: &str) -> Option<&Object> {
        self.variables.iter().rev().find(|variable| *variable.name == *name).map(|variable| &variable.value)
    }

    /// A variable's value, or a constant's.
    pub fn lookup(&self, name: &str) -> Option<&Object> {
        self.variable(name).or_else(|| self.objects.constants.get(name))
    }

    pub fn object(&self, term: &Term) -> Worked<Object> {
        let each = |parts: &[Term]| parts.iter().map(|part| self.object(part)).collect::<Worked<Vec<_>>>();
        let object = match &term.shape {
            Shape::Number(number) => return Ok(number.clone()),
            Shape::Name(name) => return Ok(self.lookup(name).cloned().unwrap_or_else(|| Object::Name((*name).into()))),
            Shape::Arithmetic(operands, operators) => {
                return operators.iter().zip(&operands[1..]).try_fold(
                    self.number(&operands[0])?,
                    |left, (&operator, right)| {
                        apply(operator, &left, &self.number(right)?)
                            .map_err(|error| Box::new(error.at(term.span.to(right.span))))
                    },
                );
            }
            Shape::Compound(_, parts) | Shape::Tuple(parts) if parts.is_empty() => {
                return fault(DiagnosticKind::Syntax, "these brackets are empty".into(), term.span, "remove them");
            }
            Shape::Compound(name, parts) => {
                let arguments = each(parts)?;
                let arguments = arguments
                    .iter()
                    .flat_map(|own| if let Object::Tuple(parts) = own { parts } else { std::slice::from_ref(own) });
                let arguments: Vec<_> = arguments.map(Object::to_string).collect();
                Object::Name(format!("{name}({})", arguments.join(",")).into())
            }
            Shape::Tuple(parts) => Object::Tuple(each(parts)?.into()),
            _ => {
                return fault(
                    DiagnosticKind::Arithmetic,
                    "this is neither a name nor a number".into(),
                    term.span,
                    "a comparison belongs after `where`",
                );
            }
        };
        match &object {
            Object::Name(name) if name.len() > limits::NAME_BYTES => {
                past_limit("bytes in a name", limits::NAME_BYTES as u64, term.span)
            }
            Object::Tuple(parts) if parts.iter().any(|part| matches!(part, Object::Tuple(_))) => fault(
                DiagnosticKind::Arithmetic,
                "a tuple cannot hold another".into(),
                term.span,
                "list their parts in one",
            ),
            _ => Ok(object),
        }
    }

    pub fn number(&self, term: &Term) -> Worked<Object> {
        match (self.object(term)?, &term.shape) {
            (number @ (Object::Whole(_) | Object::Rational(_)), _) => Ok(number),
            (_, Shape::Name(name)) if self.lookup(name).is_none() => {
                let known = self
                    .variables
                    .iter()
                    .map(|own| &*own.name)
                    .chain(self.objects.constants.keys().map(String::as_str));
                let error = Diagnostic::error(
                    DiagnosticKind::Name,
                    format!("{} is not a number, a variable or a constant", quoted(name)),
                );
                let otherwise = format!("write a number, bind it with `for-each`, or add `constant {name}: ...`");
                Err(Box::new(error.at(term.span).suggest(nearest(name, known), otherwise)))
            }
            (other, _) => fault(
                DiagnosticKind::Arithmetic,
                format!("`{other}` is not a number"),
                term.span,
                "only a number can stand here",
            ),
        }
    }

    pub fn whole(&self, term: &Term) -> Worked<i64> {
        match self.number(term)? {
            Object::Whole(whole) => Ok(whole),
            other => fault(
                DiagnosticKind::Arithmetic,
                format!("{} is not a whole number of up to 18 digits", quoted(&other.to_string())),
                term.span,
                "only such a number can stand here",
            ),
        }
    }

    pub fn set(&self, term: &Term) -> Worked<Arc<Sort>> {
        let listed = match &term.shape {
            Shape::Sort(name) => {
                let sorts = &self.objects.sorts;
                let found = sorts
                    .get(*name)
                    .or_else(|| sorts.iter().find(|(own, _)| folded(own) == folded(name)).map(|(_, sort)| sort));
                return found.cloned().ok_or_else(|| {
                    let error = Diagnostic::error(DiagnosticKind::Name, format!("{} is not a sort", quoted(name)))
                        .at(term.span);
                    let otherwise = format!("list its members, as in `{{a, b}}`, or add `sort {name}: {{...}}`");
                    Box::new(error.suggest(nearest(name, sorts.keys().map(String::as_str)), otherwise))
                });
            }
            Shape::Set(listed) => &listed[..],
            _ => std::slice::from_ref(term),
        };
        let mut members = Vec::new();
        for member in listed {
            let Shape::Range(ends) = &member.shape else {
                members.push(self.object(member)?);
                continue;
            };
            let range = self.whole(&ends[0])?..=self.whole(&ends[1])?;
            if i128::from(*range.end()) - i128::from(*range.start()) + members.len() as i128 >= limits::INSTANCES.into()
            {
                return past_limit("members of a set", limits::INSTANCES, member.span);
            }
            members.extend(range.map(Object::Whole));
        }
        if listed.len() > 1 {
            let mut seen = FxHashSet::default();
            members.retain(|member| seen.insert(member.clone()));
        }
        Ok(Arc::new(Sort::new(members)))
    }

    fn holds(&self, term: &Term) -> Worked<bool> {
        let any_is = |parts: &[Term], wanted: bool| {
            parts
                .iter()
                .map(|part| self.holds(part))
                .find(|own| own.as_ref().map_or(true, |&own| own == wanted))
                .transpose()
                .map(|found| found.is_some())
        };
        match &term.shape {
            Shape::AnyOf(parts) => any_is(parts, true),
            Shape::NoneOf(parts) => Ok(!any_is(parts, true)?),
            Shape::AllOf(parts) => Ok(!any_is(parts, false)?),
            Shape::Comparison(comparison, sides) => {
                let left = self.object(&sides[0])?;
                let right = self.object(&sides[1])?;
                if matches!(comparison, Comparison::Equal | Comparison::NotEqual) {
                    let is_same = left == right
                        || matches!((&left, &right), (Object::Name(a), Object::Name(b)) if folded(a) == folded(b));
                    return Ok(is_same == (*comparison == Comparison::Equal));
                }
                let message = || {
                    format!(
                        "nothing says which of {} comes first",
                        some_of([&*left.to_string(), &right.to_string()].into_iter())
                    )
                };
                let unordered = || {
                    fault(
                        DiagnosticKind::Arithmetic,
                        message(),
                        term.span,
                        "compare two numbers, or two names that one sort lists",
                    )
                };
                self.order(&left, &right).map_or_else(unordered, |order| Ok(comparison.admits(order)))
            }
            Shape::Name(truth @ ("true" | "false")) => Ok(*truth == "true"),
            _ => fault(
                DiagnosticKind::Syntax,
                "this is not a condition".into(),
                term.span,
                "compare two terms, as in `p != q`",
            ),
        }
    }

    /// Names are in the order of the innermost variable's set that has both, or else of all the sorts that do.
    fn order(&self, left: &Object, right: &Object) -> Option<Ordering> {
        match (left, right) {
            (Object::Whole(left), Object::Whole(right)) => Some(left.cmp(right)),
            (Object::Name(left), Object::Name(right)) => {
                let within = |sort: &Sort| Some(sort.position(left)?.cmp(&sort.position(right)?));
                self.variables.iter().rev().find_map(|variable| within(&variable.set)).or_else(|| {
                    let mut orders = self.objects.sorts.values().filter_map(|sort| within(sort));
                    orders.next().filter(|&first| orders.all(|other| other == first))
                })
            }
            _ => Some(left.number()?.cmp(&right.number()?)),
        }
    }
}
