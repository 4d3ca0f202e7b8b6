//! A short list of words that is quick to copy, compare and hash where it has only one.

use std::ops::{Deref, DerefMut};

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum Key {
    One(u64),
    Many(Box<[u64]>),
}

impl Key {
    /// Values share a word, each in as many bits as its size needs.
    pub fn packed(values: &[u32], sizes: &[u32]) -> Self {
        let bits = |size: &u32| size.next_power_of_two().trailing_zeros();
        if sizes.iter().map(bits).sum::<u32>() <= u64::BITS {
            return Key::One(
                values.iter().zip(sizes).fold(0, |word, (&value, size)| word << bits(size) | u64::from(value)),
            );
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
