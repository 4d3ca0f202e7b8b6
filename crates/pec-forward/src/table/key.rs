//! A short list of words that is quick to copy, compare and hash where it has only one.

use std::ops::{Deref, DerefMut};

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum Key {
    One(u64),
    Many(Box<[u64]>),
}

impl Key {
    /// Small values share a word.
    #[inline]
    pub fn packed(values: &[u32]) -> Self {
        if values.len() <= 8 && values.iter().all(|&value| value < 256) {
            return Key::One(values.iter().fold(0, |word, &value| word << 8 | u64::from(value)));
        }
        Key::Many(values.iter().map(|&value| value.into()).collect())
    }
}

impl From<&[u64]> for Key {
    #[inline]
    fn from(words: &[u64]) -> Self {
        if let [word] = words { Key::One(*word) } else { Key::Many(words.into()) }
    }
}

impl Deref for Key {
    type Target = [u64];

    #[inline]
    fn deref(&self) -> &[u64] {
        match self {
            Key::One(word) => std::slice::from_ref(word),
            Key::Many(words) => words,
        }
    }
}

impl DerefMut for Key {
    #[inline]
    fn deref_mut(&mut self) -> &mut [u64] {
        match self {
            Key::One(word) => std::slice::from_mut(word),
            Key::Many(words) => words,
        }
    }
}
