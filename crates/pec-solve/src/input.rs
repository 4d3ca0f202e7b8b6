//! The texts that a session reads.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use pec_core::{Diagnostic, DiagnosticKind, Frame, SourceId, Sources, limits, nearest, one_line};
use pec_lang::{decode, plain_text};

/// Diagnostics call a text by its `name`.
#[derive(Clone, Debug)]
pub enum Input {
    File(PathBuf),
    Text {
        name: String,
        text: String,
    },
    /// A table, as columns.
    Frame {
        name: String,
        frame: Arc<Frame>,
    },
    /// In any encoding that a file may have.
    Bytes {
        name: String,
        bytes: Vec<u8>,
    },
}

impl Input {
    pub fn text(name: &str, text: &str) -> Self {
        Self::Text { name: name.to_owned(), text: text.to_owned() }
    }

    pub fn read(name: &str, reader: impl Read) -> Result<Self, Diagnostic> {
        let mut bytes = Vec::new();
        reader.take(limits::TEXT_BYTES as u64 + 1).read_to_end(&mut bytes).map_err(|error| unreadable(name, &error))?;
        if bytes.len() > limits::TEXT_BYTES {
            return Err(Sources::too_large(name));
        }
        Ok(Self::Bytes { name: name.to_owned(), bytes })
    }

    /// Its name, and its plain text.
    pub(crate) fn loaded(self) -> Result<(String, String), Diagnostic> {
        match self {
            Self::File(path) => read_file(&path)?.loaded(),
            Self::Frame { name, .. } => {
                Err(Diagnostic::error(DiagnosticKind::Usage, format!("{name} is a table, where a text is needed")))
            }
            Self::Text { name, text } => Ok((name, plain_text(text))),
            Self::Bytes { name, bytes } => decode(&name, bytes).map(|text| (name, text)),
        }
    }

    pub(crate) fn add_to(self, sources: &mut Sources) -> Result<SourceId, Diagnostic> {
        if let Self::Frame { name, frame } = self {
            return sources.add_frame(&name, frame);
        }
        let (name, text) = self.loaded()?;
        sources.add(&name, text)
    }
}

fn read_file(path: &Path) -> Result<Input, Diagnostic> {
    let name = path.to_string_lossy();
    let file = File::open(path).map_err(|error| match similar_file(path) {
        Some(similar) => unreadable(&name, &error).suggest(Some(&one_line(&similar)), ""),
        None => unreadable(&name, &error),
    })?;
    if file.metadata().is_ok_and(|metadata| metadata.len() > limits::TEXT_BYTES as u64) {
        return Err(Sources::too_large(&name));
    }
    Input::read(&name, file)
}

fn unreadable(name: &str, error: &io::Error) -> Diagnostic {
    Diagnostic::error(DiagnosticKind::File, format!("cannot read {}: {error}", one_line(name)))
}

fn similar_file(path: &Path) -> Option<String> {
    const MOST_ENTRIES: usize = 2000;
    let folder = path.parent()?;
    let name = path.file_name()?.to_str()?;
    let entries = Path::new(".").join(folder).read_dir().ok()?.take(MOST_ENTRIES);
    let names: Vec<_> = entries.filter_map(|entry| entry.ok()?.file_name().into_string().ok()).collect();
    let extended = names.iter().map(String::as_str).find(|other| other.strip_suffix(".pec") == Some(name));
    let similar =
        extended.or_else(|| nearest(name, names.iter().map(String::as_str))).filter(|other| *other != name)?;
    Some(folder.join(similar).to_string_lossy().into_owned())
}
