//! The copies that `for-each` makes of a block.
//!
//! Each has offsets of its own, past those of all texts. So a span tells both its source and its binding.

use std::sync::Arc;

use crate::{Object, Span, limits};

const FIRST_OFFSET: u32 = limits::TEXT_BYTES as u32 + 2;

/// Variables and their values, the outermost first.
pub type Binding = [(Arc<str>, Object)];

#[derive(Debug)]
struct Instance {
    start: u32,
    block: Span,
    binding: Box<Binding>,
}

#[derive(Debug, Default)]
pub struct Instances(Vec<Instance>);

impl Instances {
    /// What to add to an offset in `block` to get the copy's. `None` if offsets have run out.
    pub fn add(&mut self, block: Span, binding: Box<Binding>) -> Option<u32> {
        let start = self.0.last().map_or(FIRST_OFFSET, |last| last.start + (last.block.end - last.block.start) + 1);
        start.checked_add(block.end - block.start + 1)?;
        self.0.push(Instance { start, block, binding });
        Some(start - block.start)
    }

    #[inline]
    fn holder(&self, span: Span) -> Option<&Instance> {
        (span.start >= FIRST_OFFSET).then(|| self.0[..self.0.partition_point(|own| own.start <= span.start)].last())?
    }

    /// The place in a text that `span` is, or is a copy of.
    #[inline]
    pub fn origin(&self, span: Span) -> Span {
        let shift = self.holder(span).map_or(0, |instance| instance.start - instance.block.start);
        Span { start: span.start - shift, end: span.end - shift }
    }

    pub fn binding(&self, span: Span) -> &Binding {
        self.holder(span).map_or(&[], |instance| &instance.binding)
    }
}
