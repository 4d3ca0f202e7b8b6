//! Splits input into lines as they arrive, whatever their ends.

use std::io::{self, BufRead, BufReader, Read};

use pec_lang::limits;

pub struct Lines<R> {
    reader: BufReader<R>,
    /// Whether a line feed that comes next belongs to the line before.
    after_return: bool,
}

impl<R: Read> Lines<R> {
    pub fn new(reader: R) -> Self {
        Self { reader: BufReader::with_capacity(1 << 16, reader), after_return: false }
    }

    /// Tells whether there was a line. Of one past the limit, only enough is kept to see that it is.
    /// `before_waiting` is called whenever the input may keep the caller waiting.
    pub fn next<E>(
        &mut self,
        line: &mut Vec<u8>,
        mut before_waiting: impl FnMut() -> Result<(), E>,
    ) -> Result<io::Result<bool>, E> {
        line.clear();
        loop {
            if self.reader.buffer().is_empty() {
                before_waiting()?;
            }
            let buffer = match self.reader.fill_buf() {
                Ok([]) => return Ok(Ok(!line.is_empty())),
                Ok(buffer) => buffer,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                Err(error) => return Ok(Err(error)),
            };
            if std::mem::take(&mut self.after_return) && buffer[0] == b'\n' {
                self.reader.consume(1);
                continue;
            }
            let end = memchr::memchr2(b'\n', b'\r', buffer);
            let length = end.unwrap_or(buffer.len());
            if line.len() <= limits::LINE_BYTES {
                line.extend_from_slice(&buffer[..length]);
            }
            self.after_return = end.is_some_and(|end| buffer[end] == b'\r');
            self.reader.consume(length + usize::from(end.is_some()));
            if end.is_some() {
                return Ok(Ok(true));
            }
        }
    }
}
