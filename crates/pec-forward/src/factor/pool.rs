//! Large arrays are reused while a pass copies many, since fresh memory costs several times a pass over it.

use std::cell::RefCell;
use std::ops::Deref;
use std::sync::Arc;

const LARGE: usize = 1 << 14;

thread_local! {
    /// `None` unless a `Pool` lives on this thread.
    static SPARE: RefCell<Option<Vec<Vec<f64>>>> = const { RefCell::new(None) };
}

/// While one lives, its thread keeps the arrays that it drops.
pub(crate) struct Pool(());

impl Pool {
    pub fn open() -> Self {
        SPARE.set(Some(vec![]));
        Self(())
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        SPARE.set(None);
    }
}

/// A clone shares the values until either is written to.
#[derive(Clone)]
pub(super) struct Array(Arc<Pooled>);

struct Pooled(Vec<f64>);

impl Array {
    pub fn new(values: Vec<f64>) -> Self {
        Self(Arc::new(Pooled(values)))
    }

    /// `cells` values that mean nothing, to be written over.
    pub fn scrap(cells: usize) -> Self {
        let mut values = spare(cells);
        values.resize(cells, 0.0);
        Self::new(values)
    }

    pub fn is_shared(&self) -> bool {
        Arc::strong_count(&self.0) > 1
    }

    pub fn to_mut(&mut self) -> &mut Vec<f64> {
        &mut Arc::make_mut(&mut self.0).0
    }
}

/// A vector with room for `cells`. It may hold old values.
fn spare(cells: usize) -> Vec<f64> {
    let take = |spare: &mut Option<Vec<Vec<f64>>>| {
        spare.as_mut()?.pop().filter(|own| (cells..=2 * cells).contains(&own.capacity()))
    };
    (cells >= LARGE).then(|| SPARE.with_borrow_mut(take)).flatten().unwrap_or_else(|| Vec::with_capacity(cells))
}

impl Clone for Pooled {
    fn clone(&self) -> Self {
        let mut values = spare(self.0.len());
        values.clone_from(&self.0);
        Self(values)
    }
}

impl Drop for Pooled {
    fn drop(&mut self) {
        if self.0.capacity() >= LARGE {
            SPARE.with_borrow_mut(|spare| spare.iter_mut().for_each(|spare| spare.push(std::mem::take(&mut self.0))));
        }
    }
}

impl Deref for Array {
    type Target = [f64];

    fn deref(&self) -> &[f64] {
        &self.0.0
    }
}
