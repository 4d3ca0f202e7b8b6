//! Makes every statement count its instances against the limit.
//!
//! clingo gathers the elements of an aggregate, a `#show` or a `#minimize` in memory before it emits any rule,
//! so watching the ground rules is not enough. Each body and condition gets a call that counts.

use std::collections::BTreeMap;

use super::atoms::{is_plain, variables};
use crate::syntax::{Field, Kind, Node, parse};
use crate::trial::COUNTER;

pub(super) struct Meter {
    /// `@pec_count() != #inf`, to be given arguments.
    literal: Node,
    /// `0`.
    zero: Node,
}

fn call_in(literal: &Node) -> Node {
    literal.descendants().find(|node| node.kind() == Kind::Function).expect("the literal holds a call")
}

impl Meter {
    pub fn new() -> Self {
        let statement =
            parse(&format!(":- @{COUNTER}() != #inf, 0 = 0.")).ok().and_then(|mut statements| statements.pop());
        let body = statement.expect("the template parses").list(Field::Body);
        let zero = body[1].descendants().find(|node| node.kind() == Kind::Symbol).expect("the template holds a 0");
        Self { literal: body[0].clone(), zero }
    }

    pub fn attach(&self, statement: &Node) {
        for node in statement.descendants().collect::<Vec<_>>() {
            for field in [Field::Body, Field::Condition].into_iter().filter(|&field| node.has_list(field)) {
                self.count_instances(&node, field);
            }
            // A range that is compared gives values to a variable, which is counted above, or else only tests one.
            if node.number(Field::Comparison).is_none() && node.kind() != Kind::Comparison {
                node.replace_children(|child| (child.kind() == Kind::Interval).then(|| self.counted(child)));
            }
        }
    }

    fn count_instances(&self, node: &Node, field: Field) {
        let plain = node.list(field).into_iter().filter(is_plain);
        let bound: BTreeMap<_, _> =
            plain.flat_map(|literal| variables(&literal)).map(|own| (own.name(), own)).collect();
        if !bound.is_empty() {
            let literal = self.literal.deep_copy();
            let call = call_in(&literal);
            bound.values().chain([&self.zero]).for_each(|argument| call.prepend(Field::Arguments, argument));
            node.prepend(field, &literal);
        }
    }

    fn counted(&self, range: &Node) -> Node {
        let call = call_in(&self.literal.deep_copy());
        call.prepend(Field::Arguments, range);
        call
    }
}

/// How many statements the pools in `node` stand for, at most. clingo spells them out before it grounds anything.
pub(super) fn unpooled(node: &Node) -> u64 {
    let each = node.children().into_iter().map(|child| unpooled(&child));
    match node.kind() {
        Kind::Pool => each.fold(0, u64::saturating_add),
        // The elements of an aggregate or a choice are spelled out side by side.
        _ if node.child(Field::LeftGuard).is_some() || node.kind() == Kind::Aggregate => {
            each.fold(1, u64::saturating_add)
        }
        _ => each.fold(1, u64::saturating_mul),
    }
}
