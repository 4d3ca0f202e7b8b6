//! Where results go: standard output, or a file that is replaced only once they are whole.

use std::fs::{self, File};
use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use pec_core::{Diagnostic, DiagnosticKind, one_line};
use tempfile::TempPath;

use super::destination::Destination;

static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

fn unfinished() -> MutexGuard<'static, Vec<PathBuf>> {
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// No further file is begun while the guard lives.
pub fn remove_unfinished() -> impl Sized {
    let paths = unfinished();
    paths.iter().for_each(|path| drop(fs::remove_file(path)));
    paths
}

pub struct Output {
    writer: BufWriter<Box<dyn Write>>,
    /// The file being written, and the one that it will replace.
    replacement: Option<(TempPath, PathBuf)>,
    pub is_terminal: bool,
}

impl Output {
    pub fn open(path: Option<&Path>) -> Result<Self, pec_solve::Error> {
        let opened = Destination::of(path).and_then(|destination| match destination {
            Destination::StandardOutput => {
                Ok(Self { is_terminal: io::stdout().is_terminal(), ..Self::new(io::stdout().lock(), None) })
            }
            Destination::StandardError => Ok(Self::new(io::stderr(), None)),
            Destination::Channel(path) => Ok(Self::new(File::options().append(true).open(path)?, None)),
            Destination::File(path) => Self::replacing(path),
        });
        opened.map_err(|error| {
            let name = one_line(&path.unwrap_or(Path::new("-")).to_string_lossy());
            // The error itself may name the temporary file, which means nothing to the user.
            let reason =
                if error.kind() == io::ErrorKind::Other { error.to_string() } else { error.kind().to_string() };
            Diagnostic::error(DiagnosticKind::File, format!("cannot write {name}: {reason}")).into()
        })
    }

    fn new(writer: impl Write + 'static, replacement: Option<(TempPath, PathBuf)>) -> Self {
        Self { writer: BufWriter::with_capacity(1 << 16, Box::new(writer)), replacement, is_terminal: false }
    }

    fn replacing(target: PathBuf) -> io::Result<Self> {
        let existing = fs::metadata(&target).ok();
        // Renaming asks only for leave to write in the folder, so the file's own leave is asked for here.
        if let Some(metadata) = &existing {
            if metadata.permissions().readonly() {
                return Err(io::Error::other("it is read-only"));
            }
            File::options().write(true).open(&target)?;
        }
        let mut paths = unfinished();
        let (file, temporary) = tempfile::Builder::new()
            .prefix(".pec-asp-")
            .make_in(target.parent().unwrap_or(&target), |path| File::create_new(path))?
            .into_parts();
        paths.push(temporary.to_path_buf());
        existing.map_or(Ok(()), |metadata| file.set_permissions(metadata.permissions()))?;
        Ok(Self::new(file, Some((temporary, target))))
    }

    /// Until this is called, an existing file is left as it was.
    pub fn finish(mut self) -> io::Result<()> {
        self.writer.flush()?;
        drop(self.writer);
        self.replacement
            .map_or(Ok(()), |(temporary, target)| temporary.persist(target).map_err(|failure| failure.error))
    }

    pub fn finish_with(mut self, text: impl AsRef<[u8]>) -> io::Result<()> {
        self.write_all(text.as_ref())?;
        self.finish()
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer.write(bytes)
    }

    fn write_all(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.writer.write_all(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }
}
