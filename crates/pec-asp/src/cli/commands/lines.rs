//! Reads standard input on a thread of its own, and splits it into lines as they arrive, whatever their ends.

use std::io::{self, Read};
use std::sync::mpsc::sync_channel;

use encoding_rs_io::DecodeReaderBytesBuilder;
use pec_core::limits;
use pec_solve::{Batch, LineReader};

/// Each batch holds the lines that one read completed, so none waits for more input.
pub fn batches(mut reader: LineReader) -> impl Iterator<Item = io::Result<Batch>> {
    const WAITING_BATCHES: usize = 4;
    let (sender, receiver) = sync_channel(WAITING_BATCHES);
    let thread = std::thread::spawn(move || {
        let mut input = DecodeReaderBytesBuilder::new().utf8_passthru(true).strip_bom(true).build(io::stdin().lock());
        let mut lines = Lines::default();
        let mut buffer = vec![0; 1 << 15];
        loop {
            let read = input.read(&mut buffer);
            let mut batch = Batch::default();
            match read {
                Ok(0) => {
                    reader.read(&lines.unfinished, &mut batch);
                    return sender.send(Ok(batch));
                }
                Ok(length) => lines.split(&buffer[..length], |line| reader.read(line, &mut batch)),
                Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                Err(error) => return sender.send(Err(error)),
            }
            sender.send(Ok(batch))?;
        }
    });
    // A reader that dies must not pass for the end of the input.
    let death = std::iter::once_with(|| thread.join().err().map(|_| Err(io::Error::other("its reader stopped"))));
    receiver.into_iter().chain(death.flatten())
}

#[derive(Default)]
struct Lines {
    /// Of a line past the limit, only enough is kept to see that it is.
    unfinished: Vec<u8>,
    /// Whether a line feed that comes next belongs to the line before.
    after_return: bool,
}

impl Lines {
    fn split(&mut self, mut bytes: &[u8], mut take: impl FnMut(&[u8])) {
        while let Some(&first) = bytes.first() {
            if std::mem::take(&mut self.after_return) && first == b'\n' {
                bytes = &bytes[1..];
                continue;
            }
            let end = memchr::memchr2(b'\n', b'\r', bytes);
            if self.unfinished.len() <= limits::LINE_BYTES {
                self.unfinished.extend_from_slice(&bytes[..end.unwrap_or(bytes.len())]);
            }
            let Some(end) = end else { return };
            take(&self.unfinished);
            self.unfinished.clear();
            self.after_return = bytes[end] == b'\r';
            bytes = &bytes[end + 1..];
        }
    }
}
