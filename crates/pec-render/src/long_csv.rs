//! A timeline as CSV. There may be millions of rows, so they are spelt on all cores, and each name is quoted once.

use std::io::{self, Write};

use pec_core::{FluentId, Instant};
use pec_solve::Timeline;
use rayon::prelude::*;

use crate::numbers::{Decimal, without_noise};

/// What one core spells before it is written.
const ROWS_AT_ONCE: usize = 1 << 14;
/// What goes through all the stages of spelling together, and so stays in the nearest cache.
const ROWS_IN_CACHE: usize = 256;

/// The bytes of a short piece.
const SHORT: usize = 48;
/// More than four lengths of a byte each can reach, so that writing a row needs no checks of bounds.
const ROOM: usize = 1024;

/// Part of a row. A short one is copied at a fixed length, which needs no call.
enum Piece {
    Short([u8; SHORT], u8),
    Long(String),
}

impl Piece {
    fn new(text: &str) -> Self {
        let mut bytes = [0; SHORT];
        let Some(start) = bytes.get_mut(..text.len()) else { return Piece::Long(text.to_owned()) };
        start.copy_from_slice(text.as_bytes());
        Piece::Short(bytes, text.len() as u8)
    }

    fn len(&self) -> usize {
        match self {
            Piece::Short(_, length) => usize::from(*length),
            Piece::Long(own) => own.len(),
        }
    }

    fn write(&self, room: &mut [u8]) -> usize {
        let bytes = match self {
            Piece::Short(bytes, _) => &bytes[..self.len()],
            Piece::Long(own) => own.as_bytes(),
        };
        room[..bytes.len()].copy_from_slice(bytes);
        bytes.len()
    }
}

/// A probability to 15 digits, as a number of them after some zeros.
#[derive(Clone, Copy)]
struct Rounded {
    digits: u64,
    zeros: usize,
}

/// The same, spelt.
#[derive(Clone, Copy)]
struct Places {
    digits: [u8; 16],
    zeros: u8,
    /// Of all the text, without the zeros at its end. 0 if the probability must take the long way.
    length: u8,
}

impl Rounded {
    #[inline(always)]
    fn of(double: f64) -> Self {
        /// Adding this leaves the nearest whole number in the low bits.
        const WHOLE: f64 = (1u64 << 52) as f64;
        let zeros = [0.1, 0.01, 0.001, 0.0001].into_iter().filter(|&power| double < power).count();
        Self { digits: (double * [1e15, 1e16, 1e17, 1e18, 1e19][zeros] + WHOLE).to_bits() ^ WHOLE.to_bits(), zeros }
    }
}

/// The digits of a number below 10^8, a byte each, with the first in the lowest. Each line halves all the groups at
/// once, and divides by multiplying.
#[inline(always)]
fn eight_digits(number: u64) -> u64 {
    let fours = number + ((1 << 32) - 10_000) * ((number * 109_951_163) >> 40);
    let twos = fours + ((1 << 16) - 100) * (((fours * 5243) >> 19) & 0x7f_0000_007f);
    (twos + ((1 << 8) - 10) * (((twos * 103) >> 10) & 0xf_000f_000f_000f)).swap_bytes()
}

impl Places {
    #[inline(always)]
    fn of(Rounded { digits, zeros }: Rounded) -> Self {
        if !(10u64.pow(14)..10u64.pow(15)).contains(&digits) {
            return Self { digits: [0; 16], zeros: 0, length: 0 };
        }
        let later = u128::from(eight_digits(digits % 10_000_000 * 10));
        let places = u128::from(eight_digits(digits / 10_000_000)) | later << 64;
        Self {
            digits: (places | u128::from_le_bytes([b'0'; 16])).to_le_bytes(),
            zeros: zeros as u8,
            length: (2 + zeros + 16) as u8 - (places.leading_zeros() / 8) as u8,
        }
    }

    /// Writes a row, and more past its end. `None` if the row must take the long way.
    #[inline(always)]
    fn write_row(&self, instant: &Piece, label: &Piece, room: &mut [u8; ROOM]) -> Option<usize> {
        let (Piece::Short(instant, first), Piece::Short(label, second), 1..) = (instant, label, self.length) else {
            return None;
        };
        let start = usize::from(*first) + usize::from(*second);
        let end = start + usize::from(self.length);
        room[..SHORT].copy_from_slice(instant);
        room[usize::from(*first)..][..SHORT].copy_from_slice(label);
        room[start..][..8].copy_from_slice(b"0.000000");
        room[start + 2 + usize::from(self.zeros)..][..16].copy_from_slice(&self.digits);
        room[end] = b'\n';
        Some(end + 1)
    }
}

/// One probability of each instant.
struct Column {
    fluent: FluentId,
    value: usize,
    /// All that stands between the instant and the probability.
    label: Piece,
}

/// What one core has spelt, and the room that it spells in.
#[derive(Default)]
struct Sheet {
    /// Only the first `length` bytes count.
    text: Vec<u8>,
    length: usize,
    doubles: Vec<f64>,
    rounded: Vec<Rounded>,
    places: Vec<Places>,
    instants: Vec<Piece>,
}

impl Sheet {
    /// A number is a long chain of operations that each wait for the last. In short loops, several chains overlap.
    fn add(&mut self, instants: &[Instant], timeline: &Timeline, columns: &[Column]) -> io::Result<()> {
        const LONGEST_PROBABILITY: usize = 64;
        let notation = timeline.domain.notation();
        timeline.fill(instants, &mut self.doubles);
        self.rounded.clear();
        self.rounded.extend(self.doubles.iter().map(|&double| Rounded::of(double)));
        self.places.clear();
        self.places.extend(self.rounded.iter().map(|&rounded| Places::of(rounded)));
        self.instants.clear();
        self.instants.extend(instants.iter().map(|&instant| match notation.is_plain() {
            true => Piece::new(itoa::Buffer::new().format(instant)),
            false => Piece::new(&notation.show(instant)),
        }));

        let longest = self.instants.iter().map(Piece::len).max().unwrap_or(0);
        let most = instants.len()
            * columns.iter().map(|column| longest + column.label.len() + LONGEST_PROBABILITY).sum::<usize>();
        self.text.resize(self.text.len().max(self.length + most + ROOM), 0);
        let text = &mut self.text[..];
        let mut end = self.length;
        let mut cells = self.places.iter().zip(&self.doubles);
        for (&instant, shown) in instants.iter().zip(&self.instants) {
            for (column, (places, &double)) in columns.iter().zip(&mut cells) {
                let room = &mut text[end..];
                end += match room.first_chunk_mut().and_then(|room| places.write_row(shown, &column.label, room)) {
                    Some(length) => length,
                    None => column.write_row(double, (instant, shown), timeline, room)?,
                };
            }
        }
        self.length = end;
        Ok(())
    }
}

impl Column {
    /// The long way.
    #[inline(never)]
    fn write_row(
        &self,
        double: f64,
        (instant, shown): (Instant, &Piece),
        timeline: &Timeline,
        room: &mut [u8],
    ) -> io::Result<usize> {
        let before = room.len();
        let start = shown.write(room);
        let start = start + self.label.write(&mut room[start..]);
        let mut room = &mut room[start..];
        let precise = || timeline.marginals.at(self.fluent, instant).nth(self.value).map(|value| Decimal::of(&value));
        let decimal = if double.is_nan() { precise() } else { Some(Decimal::Double(without_noise(double))) };
        serde_json::to_writer(&mut room, &decimal)?;
        room.write_all(b"\n")?;
        Ok(before - room.len())
    }
}

fn columns(timeline: &Timeline) -> Vec<Column> {
    let quoted = |name: &str| {
        if name.contains([',', '"']) { format!("\"{}\"", name.replace('"', "\"\"")) } else { name.to_owned() }
    };
    let mut columns = Vec::new();
    for &fluent in &timeline.fluents {
        let declared = &timeline.domain.fluents[fluent];
        let label = |value: &String| Piece::new(&format!(",{},{},", quoted(&declared.name), quoted(value)));
        columns.extend(declared.values.iter().map(label).zip(0..).map(|(label, value)| Column {
            fluent,
            value,
            label,
        }));
    }
    columns
}

/// The timeline must have no case, and no probability below the range of a double.
pub(crate) fn write(timeline: &Timeline, out: &mut impl Write) -> io::Result<()> {
    let columns = &columns(timeline);
    let instants_for = |rows: usize| rows.div_ceil(columns.len().max(1));
    let spell = |(instants, sheet): (&[Instant], &mut Sheet)| {
        sheet.length = 0;
        instants.chunks(instants_for(ROWS_IN_CACHE)).try_for_each(|some| sheet.add(some, timeline, columns))
    };
    let mut write = |sheets: &[Sheet]| sheets.iter().try_for_each(|own| out.write_all(&own.text[..own.length]));
    let header = b"instant,fluent,value,probability\n";
    let mut spelt = vec![Sheet { text: header.to_vec(), length: header.len(), ..Sheet::default() }];
    let mut next = Vec::new();
    let length = instants_for(ROWS_AT_ONCE);
    for batch in timeline.instants.chunks(4 * length) {
        next.resize_with(batch.len().div_ceil(length), Sheet::default);
        if let [only] = &mut next[..] {
            write(&spelt)?;
            spell((batch, only))?;
        } else {
            // One batch is written while the next is spelt.
            let mut spelling = Ok(());
            rayon::in_place_scope(|scope| {
                scope.spawn(|_| spelling = batch.par_chunks(length).zip(&mut next).try_for_each(spell));
                write(&spelt)
            })?;
            spelling?;
        }
        std::mem::swap(&mut spelt, &mut next);
    }
    write(&spelt)
}

#[cfg(test)]
mod tests {
    use super::{Piece, Places, ROOM, Rounded, without_noise};

    fn quickly(double: f64) -> Option<String> {
        let mut room = [0; ROOM];
        let length = Places::of(Rounded::of(double)).write_row(&Piece::new("7"), &Piece::new(",F,a,"), &mut room)?;
        String::from_utf8(room[..length].to_vec()).ok()
    }

    #[test]
    fn the_short_cut_writes_what_the_long_way_does() {
        let awkward = [0.1, 0.5, 0.999999999999999, 0.0999999999999999, 1e-4, 1.5e-5, 1e-5];
        for double in awkward.into_iter().chain((1..38_000).map(|step| 0.9997f64.powi(step))) {
            assert_eq!(quickly(double).unwrap(), format!("7,F,a,{}\n", serde_json::json!(without_noise(double))));
        }
    }

    #[test]
    fn what_does_not_fit_fifteen_digits_takes_the_long_way() {
        for double in [0.0, 1.0, 0.09999999999999999, 0.9999999999999999, 3e-9, f64::NAN] {
            assert_eq!(quickly(double), None, "{double}");
        }
    }
}
