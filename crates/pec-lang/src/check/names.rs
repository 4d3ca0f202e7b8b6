//! What a name means: the declaration spelled exactly so, else the only one that matches in any case.

use std::borrow::Cow;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::show::{quoted, some_of};
use crate::syntax::tree::Name;
use crate::{Action, ActionId, Diagnostic, Domain, FluentId, nearest};

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Lookup {
    Found(usize),
    Ambiguous(usize, usize),
    Missing,
}

impl Lookup {
    pub fn found(self) -> Option<usize> {
        if let Lookup::Found(id) = self { Some(id) } else { None }
    }
}

pub(super) fn folded(name: &str) -> Cow<'_, str> {
    let is_folded = name.bytes().all(|byte| byte.is_ascii() && !byte.is_ascii_uppercase());
    // Through upper case, so that `ß` meets `SS` and both forms of sigma meet.
    if is_folded { name.into() } else { name.to_uppercase().to_lowercase().into() }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Scope {
    exact: FxHashMap<Box<str>, usize>,
    /// The first and the last declaration with each folded spelling.
    any_case: FxHashMap<Box<str>, (usize, usize)>,
}

impl Scope {
    /// Gives `name` the next number, or returns the number that it already has.
    pub fn declare(&mut self, name: &str) -> Result<usize, usize> {
        if let Some(&earlier) = self.exact.get(name) {
            return Err(earlier);
        }
        let id = self.exact.len();
        self.exact.insert(name.into(), id);
        self.any_case.entry(folded(name).into()).or_insert((id, id)).1 = id;
        Ok(id)
    }

    fn find(&self, name: &str) -> Lookup {
        if let Some(&id) = self.exact.get(name) {
            return Lookup::Found(id);
        }
        match self.any_case.get(&*folded(name)) {
            Some(&(first, last)) if first == last => Lookup::Found(first),
            Some(&(first, last)) => Lookup::Ambiguous(first, last),
            None => Lookup::Missing,
        }
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Names {
    pub(super) fluents: Scope,
    pub(super) values: Vec<Arc<Scope>>,
    /// By folded spelling, and for speed also by the first spelling.
    actions: FxHashMap<Box<str>, ActionId>,
}

impl Names {
    pub fn fluent(&self, name: &str) -> Lookup {
        self.fluents.find(name)
    }

    pub fn value(&self, fluent: FluentId, name: &str) -> Lookup {
        self.values[fluent].find(name)
    }

    pub fn action(&self, name: &str) -> Option<ActionId> {
        let refolded = || if let Cow::Owned(folded) = folded(name) { self.actions.get(&*folded) } else { None };
        self.actions.get(name).or_else(refolded).copied()
    }
}

impl Domain {
    /// A name with no `takes-values` is an action. Tells whether it is a new one.
    pub(crate) fn declare_action(&mut self, name: Name) -> bool {
        let is_new = self.names.action(name.text).is_none() && self.names.fluent(name.text) == Lookup::Missing;
        if is_new {
            self.names.actions.insert(folded(name.text).into(), self.actions.len());
            self.names.actions.insert(name.text.into(), self.actions.len());
            self.actions.push(Action { name: name.text.to_owned(), span: name.span });
        }
        is_new
    }

    pub(crate) fn fluent_names(&self) -> impl ExactSizeIterator<Item = &str> {
        self.fluents.iter().map(|fluent| fluent.name.as_str())
    }

    pub(crate) fn action_names(&self) -> impl ExactSizeIterator<Item = &str> {
        self.actions.iter().map(|action| action.name.as_str())
    }

    pub(crate) fn no_such_fluent(&self, name: &str) -> Diagnostic {
        if let Lookup::Ambiguous(first, last) = self.names.fluent(name) {
            return ambiguous(name, &self.fluents[first].name, &self.fluents[last].name);
        }
        let what = if self.names.action(name).is_some() { "is an action, not a fluent" } else { "is not a fluent" };
        let error = Diagnostic::error(format!("{} {what}", quoted(name)));
        let error = match self.fluents.is_empty() {
            true => error,
            false => error.note(format!("the fluents are {}", some_of(self.fluent_names()))),
        };
        let declaration = quoted(&format!("{name} takes-values {{...}}"));
        error.suggest(nearest(name, self.fluent_names()), format!("to make it one, add {declaration}"))
    }
}

pub(super) fn ambiguous(name: &str, first: &str, second: &str) -> Diagnostic {
    Diagnostic::error(format!("{} could be {} or {}", quoted(name), quoted(first), quoted(second)))
        .hint("spell it exactly as it is declared")
}
