//! A joint value of some variables as a key, in as many words as it takes. A key of one word
//! is also the position in a dense table.

use smallvec::SmallVec;

use super::key::Key;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Variable {
    pub id: u32,
    /// How many values it has.
    pub size: u32,
}

impl Variable {
    pub fn index(self) -> usize {
        self.id as usize
    }

    /// How many joint values some variables have, up to `u64::MAX`.
    pub fn joint_size<'v>(variables: impl IntoIterator<Item = &'v Variable>) -> u64 {
        variables.into_iter().fold(1, |size: u64, variable| size.saturating_mul(variable.size.into()))
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Digit {
    word: usize,
    pub stride: u64,
    pub size: u64,
}

impl Digit {
    #[inline]
    pub fn get(self, key: &[u64]) -> u32 {
        // Most fluents are boolean, and division is slow.
        if self.stride & (self.stride - 1) | self.size & (self.size - 1) == 0 {
            return (key[self.word] >> self.stride.trailing_zeros() & (self.size - 1)) as u32;
        }
        (key[self.word] / self.stride % self.size) as u32
    }

    #[inline]
    pub fn set(self, key: &mut [u64], value: u32) {
        key[self.word] = key[self.word] - u64::from(self.get(key)) * self.stride + u64::from(value) * self.stride;
    }
}

#[derive(Clone, Default, PartialEq)]
pub(crate) struct Layout {
    pub variables: SmallVec<[Variable; 4]>,
    /// The least significant first.
    pub digits: SmallVec<[Digit; 4]>,
}

impl Layout {
    pub fn new(variables: impl IntoIterator<Item = Variable>) -> Self {
        let mut layout = Self::default();
        variables.into_iter().for_each(|variable| layout.push(variable));
        layout
    }

    fn push(&mut self, variable: Variable) {
        let size = u64::from(variable.size);
        let digit = match self.digits.last() {
            None => Digit { word: 0, stride: 1, size },
            Some(last) if (last.stride * last.size).checked_mul(size).is_some() => {
                Digit { stride: last.stride * last.size, size, ..*last }
            }
            Some(last) => Digit { word: last.word + 1, stride: 1, size },
        };
        self.variables.push(variable);
        self.digits.push(digit);
    }

    pub fn without(&self, gone: &[Variable]) -> Self {
        Self::new(self.variables.iter().copied().filter(|variable| !gone.contains(variable)))
    }

    pub fn words(&self) -> usize {
        self.digits.last().map_or(1, |last| last.word + 1)
    }

    /// The key in which every variable has its first value.
    pub fn origin(&self) -> Key {
        if self.words() == 1 { Key::One(0) } else { Key::Many(vec![0; self.words()].into()) }
    }

    /// The number of joint values, if it fits in a word.
    pub fn cells(&self) -> Option<u64> {
        self.digits.last().map_or(Some(1), |last| (last.word == 0).then_some(last.stride * last.size))
    }

    pub fn digit(&self, variable: Variable) -> Option<Digit> {
        self.variables.iter().position(|&known| known == variable).map(|position| self.digits[position])
    }

    /// Turns keys of this layout into keys of `target`, whose variables are among these and in the same order.
    pub fn projection(&self, target: &Layout) -> impl Fn(&[u64]) -> Key + use<> {
        let mut wanted = target.variables.iter().zip(&target.digits).peekable();
        let pair = |(variable, &from)| wanted.next_if(|(next, _)| *next == variable).map(|(_, &to)| (from, to));
        let pairs: SmallVec<[(Digit, Digit); 4]> = self.variables.iter().zip(&self.digits).filter_map(pair).collect();
        let origin = target.origin();
        let is_same = pairs.len() == self.digits.len();
        move |key| {
            if is_same {
                return Key::from(key);
            }
            let mut projected = origin.clone();
            pairs.iter().for_each(|(from, to)| projected[to.word] += u64::from(from.get(key)) * to.stride);
            projected
        }
    }
}

/// The joint value of `digits` in a key, the first least significant.
#[inline]
pub(super) fn joint_value(digits: &[Digit], key: &[u64]) -> usize {
    digits.iter().rev().fold(0, |number, digit| number * digit.size as usize + digit.get(key) as usize)
}

/// The position in an array of each joint value of `digits`, with all other variables at 0.
pub(super) fn offsets(digits: &[Digit]) -> Vec<usize> {
    digits.iter().fold(vec![0], |lower, digit| {
        (0..digit.size)
            .flat_map(|value| lower.iter().map(move |offset| offset + (value * digit.stride) as usize))
            .collect()
    })
}
