//! What a path for results leads to.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

#[derive(Clone, PartialEq)]
pub enum Destination {
    StandardOutput,
    StandardError,
    /// A descriptor, a device or a pipe. It is written through, and never replaced.
    Channel(PathBuf),
    /// An ordinary file, which need not exist yet, with all links followed.
    File(PathBuf),
}

impl Destination {
    pub fn of(path: Option<&Path>) -> io::Result<Self> {
        const MOST_LINKS: usize = 40;
        let Some(path) = path.filter(|path| *path != Path::new("-")) else { return Ok(Self::StandardOutput) };
        let mut path = std::path::absolute(path)?;
        for _ in 0..MOST_LINKS {
            let Some((folder, name)) = path.parent().zip(path.file_name()) else { return Ok(Self::Channel(path)) };
            let folder = folder.canonicalize()?;
            let resolved = folder.join(name);
            if let Some(standard) = standard_stream(&resolved) {
                return Ok(standard);
            }
            // On Linux a descriptor is a link, but it must not be followed to the file behind it.
            let is_descriptor = folder == Path::new("/dev/fd") || folder.starts_with("/proc") && folder.ends_with("fd");
            match fs::symlink_metadata(&resolved) {
                Ok(_) if is_descriptor => return Ok(Self::Channel(resolved)),
                Ok(metadata) if metadata.is_symlink() => path = folder.join(fs::read_link(&resolved)?),
                Ok(metadata) if !metadata.is_file() => return Ok(Self::Channel(resolved)),
                _ => return Ok(Self::File(resolved)),
            }
        }
        Err(io::Error::other("it is a circle of links"))
    }
}

/// The standard stream that is open on what `path` leads to. Replacing that file would cut the stream off from it.
#[cfg(unix)]
fn standard_stream(path: &Path) -> Option<Destination> {
    use std::os::fd::{AsFd, BorrowedFd};
    use std::os::unix::fs::MetadataExt;

    let identity = |metadata: fs::Metadata| (metadata.dev(), metadata.ino());
    let target = identity(fs::metadata(path).ok()?);
    let is_open_on_it = |stream: BorrowedFd| {
        stream
            .try_clone_to_owned()
            .and_then(|own| fs::File::from(own).metadata())
            .is_ok_and(|own| identity(own) == target)
    };
    let output = is_open_on_it(io::stdout().as_fd()).then_some(Destination::StandardOutput);
    output.or_else(|| is_open_on_it(io::stderr().as_fd()).then_some(Destination::StandardError))
}

#[cfg(not(unix))]
fn standard_stream(_: &Path) -> Option<Destination> {
    None
}
