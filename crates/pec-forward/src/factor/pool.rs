//! Large arrays are reused while a pass copies many, since fresh memory costs several times a pass over it.

use std::cell::RefCell;
use std::ops::{Deref, DerefMut};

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

pub(super) struct Array(pub Vec<f64>);

impl Array {
    /// Empty, with room for `cells`.
    pub fn with_room(cells: usize) -> Self {
        let take = |spare: &mut Option<Vec<Vec<f64>>>| {
            spare.as_mut()?.pop().filter(|own| (cells..=2 * cells).contains(&own.capacity()))
        };
        Self(
            (cells >= LARGE)
                .then(|| SPARE.with_borrow_mut(take))
                .flatten()
                .unwrap_or_else(|| Vec::with_capacity(cells)),
        )
    }
}

impl Clone for Array {
    fn clone(&self) -> Self {
        let mut copy = Self::with_room(self.len());
        copy.extend_from_slice(self);
        copy
    }
}

impl Drop for Array {
    fn drop(&mut self) {
        if self.capacity() >= LARGE {
            self.clear();
            SPARE.with_borrow_mut(|spare| spare.iter_mut().for_each(|spare| spare.push(std::mem::take(&mut self.0))));
        }
    }
}

impl Deref for Array {
    type Target = Vec<f64>;

    fn deref(&self) -> &Vec<f64> {
        &self.0
    }
}

impl DerefMut for Array {
    fn deref_mut(&mut self) -> &mut Vec<f64> {
        &mut self.0
    }
}
