//! Ordered decision diagrams with numbered leaves. They hold what remains of a query, and which
//! rule a combination of actions activates.
//!
//! A query can span millions of levels, so nothing here recurses over levels.

use pec_core::{Count, Formula};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::IndexSet;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Node(u32);

impl Node {
    const LEAF: u32 = 1 << 31;
    /// Also "no body holds".
    pub const FALSE: Node = Node::leaf(0);
    pub const TRUE: Node = Node::leaf(1);
    /// Two bodies hold, or the evidence does not.
    pub const EXCLUDED: Node = Node::leaf(2);

    const fn leaf(number: u32) -> Self {
        Node(Self::LEAF | number)
    }

    fn choice(position: usize) -> Self {
        Self::leaf(position as u32 + 3)
    }

    /// For a leaf of a selector, the position of the one body that holds.
    pub fn chosen(self) -> Option<usize> {
        (self.0 ^ Self::LEAF).checked_sub(3).map(|position| position as usize)
    }

    pub fn is_leaf(self) -> bool {
        self.0 >= Self::LEAF
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Operation {
    And,
    Or,
    /// Whichever side is not false, and `EXCLUDED` where neither is.
    Either,
    /// The right side where the left is true, and `EXCLUDED` elsewhere.
    Given,
    /// Only a key for results: the right side stands for a level and its bit.
    Restrict,
}

impl Operation {
    fn shortcut(self, left: Node, right: Node) -> Option<Node> {
        use Operation::{And, Either, Given, Or, Restrict};
        match (self, left, right) {
            (Restrict, ..) => None,
            (Given, Node::FALSE, _) => Some(Node::EXCLUDED),
            (Given, ..) => left.is_leaf().then_some(right),
            (And, Node::FALSE, _) | (And, _, Node::FALSE) => Some(Node::FALSE),
            (_, Node::FALSE, other) | (_, other, Node::FALSE) => Some(other),
            (Either, Node::EXCLUDED, _) | (Either, _, Node::EXCLUDED) => Some(Node::EXCLUDED),
            (Either, ..) => (left.is_leaf() && right.is_leaf()).then_some(Node::EXCLUDED),
            (And, ..) if left.is_leaf() || left == right => Some(right),
            (Or, ..) if left.is_leaf() || left == right => Some(left),
            (And, ..) => right.is_leaf().then_some(left),
            (Or, ..) => right.is_leaf().then_some(right),
        }
    }
}

#[derive(Debug)]
pub(crate) struct TooLarge;

/// The test that a variable with `size` values, whose bits start at `level`, has `value`.
#[derive(Clone, Copy)]
pub(crate) struct Test {
    pub level: u32,
    pub size: usize,
    pub value: usize,
}

impl Test {
    pub fn boolean(level: usize) -> Self {
        Self { level: level as u32, size: 2, value: 1 }
    }
}

/// The levels that a variable with `size` values takes.
pub(crate) fn bits(size: usize) -> u32 {
    size.next_power_of_two().trailing_zeros()
}

pub(crate) struct Diagrams {
    /// The level, and the children for 0 and 1.
    nodes: IndexSet<(u32, [Node; 2])>,
    results: FxHashMap<(Operation, Node, Node), Node>,
    most: usize,
}

impl Diagrams {
    pub fn new(most_nodes: usize) -> Self {
        Self { nodes: IndexSet::default(), results: FxHashMap::default(), most: most_nodes }
    }

    fn level(&self, node: Node) -> u32 {
        if node.is_leaf() { u32::MAX } else { self.nodes[node.0 as usize].0 }
    }

    /// What remains of `node` once `level`, which is not below its own, has this bit.
    pub fn child(&self, node: Node, level: u32, bit: bool) -> Node {
        if self.level(node) == level { self.nodes[node.0 as usize].1[usize::from(bit)] } else { node }
    }

    /// What remains of `node` once the variable of `test` has its value.
    pub fn assign(&mut self, node: Node, Test { level, size, value }: Test) -> Result<Node, TooLarge> {
        (0..bits(size))
            .try_fold(node, |node, bit| self.restrict(node, level + bit, value >> (bits(size) - 1 - bit) & 1 == 1))
    }

    /// As `child`, for a level at any depth.
    fn restrict(&mut self, root: Node, level: u32, bit: bool) -> Result<Node, TooLarge> {
        let key = |node| (Operation::Restrict, node, Node(2 * level + u32::from(bit)));
        let known = |own: &Self, node| match own.level(node) >= level {
            true => Some(own.child(node, level, bit)),
            false => own.results.get(&key(node)).copied(),
        };
        let mut pending = SmallVec::<[_; 8]>::from_elem(root, 1);
        while let Some(&node) = pending.last() {
            if let Some(result) = known(self, node) {
                pending.pop();
                if pending.is_empty() {
                    return Ok(result);
                }
                continue;
            }
            let (own, children) = self.nodes[node.0 as usize];
            match children.map(|child| known(self, child)) {
                [Some(low), Some(high)] => {
                    let result = self.node(own, [low, high]);
                    self.results.insert(key(node), result);
                }
                [low, _] => pending.push(children[usize::from(low.is_some())]),
            }
            if self.results.len() > self.most {
                break;
            }
        }
        Err(TooLarge)
    }

    /// The leaf reached when the levels in `ones`, which is sorted, are 1 and the others 0.
    pub fn leaf(&self, mut node: Node, ones: &[u32]) -> Node {
        while !node.is_leaf() {
            node = self.child(node, self.level(node), ones.binary_search(&self.level(node)).is_ok());
        }
        node
    }

    fn node(&mut self, level: u32, children: [Node; 2]) -> Node {
        if children[0] == children[1] { children[0] } else { Node(self.nodes.insert_full((level, children)).0 as u32) }
    }

    /// The last value takes the spare codes too, so that some value always holds.
    fn test(&mut self, Test { level, size, value }: Test, [fails, passes]: [Node; 2]) -> Node {
        (0..bits(size)).fold(passes, |rest, bit| {
            let above = if value + 1 == size { passes } else { fails };
            self.node(level + bits(size) - 1 - bit, if value >> bit & 1 == 1 { [fails, rest] } else { [rest, above] })
        })
    }

    pub fn apply(&mut self, operation: Operation, left: Node, right: Node) -> Result<Node, TooLarge> {
        if let Some(node) = operation.shortcut(left, right) {
            return Ok(node);
        }
        let mut pending = SmallVec::<[_; 16]>::from_elem((left, right), 1);
        let mut last = left;
        while let Some(&(left, right)) = pending.last() {
            let level = self.level(left).min(self.level(right));
            let pairs = [false, true].map(|bit| (self.child(left, level, bit), self.child(right, level, bit)));
            let known = |(left, right)| {
                operation.shortcut(left, right).or_else(|| self.results.get(&(operation, left, right)).copied())
            };
            match pairs.map(known) {
                [Some(low), Some(high)] => {
                    last = self.node(level, [low, high]);
                    self.results.insert((operation, left, right), last);
                    pending.pop();
                }
                [low, _] => pending.push(pairs[usize::from(low.is_some())]),
            }
            if self.results.len() > self.most {
                return Err(TooLarge);
            }
        }
        Ok(last)
    }

    pub fn formula<A>(&mut self, formula: &Formula<A>, test: &impl Fn(&A) -> Test) -> Result<Node, TooLarge> {
        Ok(self.build(formula, [Node::FALSE, Node::TRUE], test)?.0)
    }

    /// The diagram with these `leaves` for false and true, and a bound on its deepest level.
    fn build<A>(
        &mut self,
        formula: &Formula<A>,
        leaves: [Node; 2],
        test: &impl Fn(&A) -> Test,
    ) -> Result<(Node, u32), TooLarge> {
        match formula {
            Formula::Const(value) => Ok((leaves[usize::from(*value)], 0)),
            Formula::Atom(atom) => {
                let test = test(atom);
                Ok((self.test(test, leaves), test.level + bits(test.size)))
            }
            Formula::Not(inner) => self.build(inner, [leaves[1], leaves[0]], test),
            Formula::Defined(_, inner) => self.build(inner, leaves, test),
            Formula::Count(count) => self.count(count, leaves, test),
            Formula::And(parts) | Formula::Or(parts) => {
                let is_conjunction = matches!(formula, Formula::And(_)) == (leaves[0] == Node::FALSE);
                let parts = parts.iter().map(|part| self.build(part, leaves, test)).collect::<Result<_, _>>()?;
                self.combine(if is_conjunction { Operation::And } else { Operation::Or }, parts)
            }
        }
    }

    /// From the last part up, a diagram for each tally that the parts before it can have reached.
    fn count<A>(
        &mut self,
        count: &Count<A>,
        leaves: [Node; 2],
        test: &impl Fn(&A) -> Test,
    ) -> Result<(Node, u32), TooLarge> {
        let high = if leaves[0] == Node::FALSE { leaves[1] } else { leaves[0] };
        let mut parts = Vec::new();
        let mut deepest = 0;
        for part in &count.parts {
            let (holds, end) = self.build(part, [Node::FALSE, high], test)?;
            parts.push([holds, self.build(part, [high, Node::FALSE], test)?.0]);
            deepest = deepest.max(end);
        }
        parts.sort_by_key(|[holds, _]| self.level(*holds));
        let mut rest: Vec<_> =
            (0..=count.deciding()).map(|tally| leaves[usize::from(count.allowed.contains(&tally))]).collect();
        for (position, [holds, fails]) in parts.into_iter().enumerate().rev() {
            for tally in 0..count.deciding().min(position + 1) {
                if rest[tally] != rest[tally + 1] {
                    let with = self.apply(Operation::And, holds, rest[tally + 1])?;
                    let without = self.apply(Operation::And, fails, rest[tally])?;
                    rest[tally] = self.apply(Operation::Or, with, without)?;
                }
            }
        }
        Ok((rest[0], deepest))
    }

    /// Parts that follow one another are chained from the bottom, in linear time. The chains are merged in pairs.
    fn combine(
        &mut self,
        operation: Operation,
        mut parts: SmallVec<[(Node, u32); 4]>,
    ) -> Result<(Node, u32), TooLarge> {
        parts.sort_by_key(|(node, _)| self.level(*node));
        let deepest = parts.iter().map(|(_, end)| *end).max().unwrap_or(0);
        let mut chains = SmallVec::<[Node; 4]>::new();
        for (node, end) in parts.into_iter().rev() {
            match chains.last_mut() {
                Some(chain) if end <= self.level(*chain) => *chain = self.apply(operation, node, *chain)?,
                _ => chains.push(node),
            }
        }
        while chains.len() > 1 {
            let merge =
                |pair: &[Node]| pair.get(1).map_or(Ok(pair[0]), |&second| self.apply(operation, second, pair[0]));
            chains = chains.chunks(2).map(merge).collect::<Result<_, _>>()?;
        }
        Ok((chains.pop().unwrap_or(Node::FALSE), deepest))
    }

    /// Leads to the choice of the one body that holds, to `FALSE` if none does, or to `EXCLUDED` if several do.
    /// If not `distinguished`, all bodies lead to the first choice, which keeps the diagram small.
    pub fn selector<'a, A: 'a>(
        &mut self,
        bodies: impl IntoIterator<Item = &'a Formula<A>>,
        distinguished: bool,
        test: &impl Fn(&A) -> Test,
    ) -> Result<Node, TooLarge> {
        let leaves = |position: usize| [Node::FALSE, Node::choice(if distinguished { position } else { 0 })];
        let parts = bodies.into_iter().enumerate().map(|(position, body)| self.build(body, leaves(position), test));
        let parts = parts.collect::<Result<_, _>>()?;
        Ok(self.combine(Operation::Either, parts)?.0)
    }

    /// Up to `most` paths to leaves that are `wanted`, each as its levels that are 1.
    pub fn paths(&self, root: Node, wanted: impl Fn(Node) -> bool, most: usize) -> Vec<Vec<u32>> {
        let mut found = Vec::new();
        let mut ones = Vec::new();
        let mut barren = FxHashSet::default();
        // Each entry is a node, the next child to try, and the number of paths found before it.
        let mut stack = vec![(root, 0, 0)];
        while let Some((node, next, before)) = stack.pop().filter(|_| found.len() < most) {
            let level = self.level(node);
            match next {
                0 if node.is_leaf() => found.extend(wanted(node).then(|| ones.clone())),
                0 if barren.contains(&node) => {}
                0 | 1 => {
                    ones.extend((next == 1).then_some(level));
                    stack.push((node, next + 1, before));
                    stack.push((self.child(node, level, next == 1), 0, found.len()));
                }
                _ => {
                    ones.pop();
                    barren.extend((found.len() == before).then_some(node));
                }
            }
        }
        found
    }

    /// The levels that are 1 in some case where two of `bodies` hold.
    pub fn overlap<'a, A: 'a>(
        &mut self,
        bodies: impl IntoIterator<Item = &'a Formula<A>>,
        test: &impl Fn(&A) -> Test,
    ) -> Result<Option<Vec<u32>>, TooLarge> {
        let selector = self.selector(bodies, false, test)?;
        Ok(self.paths(selector, |leaf| leaf == Node::EXCLUDED, 1).pop())
    }
}
