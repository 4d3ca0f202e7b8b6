//! What a name means: the declaration spelled exactly so, else the only one that matches in any case.

use std::borrow::Cow;
use std::sync::Arc;

use index_vec::{Idx, IndexVec};
use rustc_hash::FxHashMap;

use crate::{ActionId, ChannelId, DefinitionId, FluentId, ValueId, folded, functor};

#[derive(Clone, Copy, PartialEq)]
pub enum Lookup<Id> {
    Found(Id),
    Ambiguous(Id, Id),
    Missing,
}

impl<Id> Lookup<Id> {
    pub fn found(self) -> Option<Id> {
        if let Lookup::Found(id) = self { Some(id) } else { None }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Scope<Id> {
    exact: FxHashMap<Box<str>, Id>,
    /// The first and the last declaration with each folded spelling.
    any_case: FxHashMap<Box<str>, (Id, Id)>,
}

impl<Id: Idx> Scope<Id> {
    /// Gives `name` the next number, or returns the number that it already has.
    pub fn declare(&mut self, name: &str) -> Result<Id, Id> {
        if let Some(&earlier) = self.exact.get(name) {
            return Err(earlier);
        }
        let id = Id::from_usize(self.exact.len());
        self.exact.insert(name.into(), id);
        self.any_case.entry(folded(name).into()).or_insert((id, id)).1 = id;
        Ok(id)
    }

    pub fn find(&self, name: &str) -> Lookup<Id> {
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
pub struct Names {
    pub fluents: Scope<FluentId>,
    pub values: IndexVec<FluentId, Arc<Scope<ValueId>>>,
    /// The named channels, from 0, and the readings of each.
    pub channels: Scope<ChannelId>,
    pub readings: Vec<Arc<Scope<ValueId>>>,
    pub definitions: Scope<DefinitionId>,
    /// For each folded functor of a fluent or a definition, one name that has it.
    families: FxHashMap<Box<str>, Box<str>>,
    /// The same for actions that have arguments.
    action_families: FxHashMap<Box<str>, Box<str>>,
    /// By folded spelling, and for speed also by the first spelling.
    actions: FxHashMap<Box<str>, ActionId>,
}

impl Names {
    pub fn fluent(&self, name: &str) -> Lookup<FluentId> {
        self.fluents.find(name)
    }

    pub fn value(&self, fluent: FluentId, name: &str) -> Lookup<ValueId> {
        self.values[fluent].find(name)
    }

    pub fn channel(&self, name: &str) -> Option<usize> {
        self.channels.find(name).found().map(usize::from)
    }

    /// Notes a definition, or a fluent that has arguments.
    pub fn add_family(&mut self, name: &str) {
        self.families.entry(folded(functor(name)).into()).or_insert_with(|| name.into());
    }

    /// A fluent or a definition that differs from `name` at most in its arguments. A name that has one is no action.
    pub fn kin<'n>(&'n self, name: &'n str) -> Option<&'n str> {
        let functor = functor(name);
        let is_fluent = functor.len() < name.len() && self.fluent(functor) != Lookup::Missing;
        let family = (!self.families.is_empty()).then(|| self.families.get(&*folded(functor))).flatten();
        family.map(|own| &**own).or(is_fluent.then_some(functor))
    }

    /// An action with arguments that differs from `name` at most in those.
    pub fn action_kin(&self, name: &str) -> Option<&str> {
        self.action_families.get(&*folded(functor(name))).map(|own| &**own)
    }

    pub fn add_action(&mut self, name: &str, action: ActionId) {
        if name.ends_with(')') {
            self.action_families.entry(folded(functor(name)).into()).or_insert_with(|| name.into());
        }
        self.actions.insert(folded(name).into(), action);
        self.actions.insert(name.into(), action);
    }

    pub fn action(&self, name: &str) -> Option<ActionId> {
        let refolded = || if let Cow::Owned(folded) = folded(name) { self.actions.get(&*folded) } else { None };
        self.actions.get(name).or_else(refolded).copied()
    }
}
