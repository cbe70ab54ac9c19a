//! A file that is checked before the work starts, and written whole or not at all.

use std::fs::{self, OpenOptions};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::error::{Error, Result};

/// A place for a result. Nothing is created or changed there until it is written.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct OutputFile {
    shown: String,
    /// The absolute path, with symbolic links followed.
    target: PathBuf,
    /// A device or a pipe, which is written into and never replaced.
    stream: bool,
}

impl OutputFile {
    /// Checks that `path` can be written: it is no folder, and its folder exists and takes files.
    pub fn new(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let mut file = Self {
            shown: path.display().to_string(),
            target: path.to_owned(),
            stream: false,
        };
        if path == Path::new("-") {
            return Err(file.error(
                "is no name for an output",
                "give the name of a file, or /dev/stdout",
            ));
        }
        if path.is_dir() || file.shown.ends_with(std::path::is_separator) {
            return Err(file.error("is a folder", "give the name of a file"));
        }
        // A descriptor's name may lead to a regular file, which its opener still writes to.
        let descriptor = ["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc/self/fd"]
            .iter()
            .any(|name| path.starts_with(name));
        let existing = fs::metadata(path).ok();
        if existing
            .as_ref()
            .is_some_and(|e| descriptor || !e.is_file())
        {
            file.stream = true;
            return Ok(file);
        }
        file.target = resolve(path).map_err(|why| match why.kind() {
            io::ErrorKind::NotFound => file.error(
                "is in a folder that does not exist",
                "create the folder, or choose another",
            ),
            _ => file.unwritable(&why),
        })?;
        let probe = || {
            match OpenOptions::new().append(true).open(&file.target) {
                Err(why) if why.kind() != io::ErrorKind::NotFound => return Err(why),
                _ => {}
            }
            file.draft().map(drop)
        };
        probe().map_err(|why| file.unwritable(&why))?;
        Ok(file)
    }

    /// Refuses to be the same file as `other`: an input, or another output of the same run.
    pub fn apart_from(self, other: impl AsRef<Path>) -> Result<Self> {
        // Standard input may be redirected from a file.
        let other = Some(other.as_ref()).filter(|&other| other != Path::new("-"));
        let other = other.unwrap_or(Path::new("/dev/stdin"));
        if !self.stream && resolve(other).is_ok_and(|other| other == self.target) {
            return Err(self.error(
                format!(
                    "would overwrite {}, which this run also uses",
                    other.display()
                ),
                "choose another name",
            ));
        }
        Ok(self)
    }

    /// Replaces the file by `contents` in one step. An existing file keeps its permissions.
    pub fn write(&self, contents: impl AsRef<[u8]>) -> Result<()> {
        self.write_with(|out| out.write_all(contents.as_ref()))
    }

    /// As [`Self::write`], for contents that are too large to hold as text.
    pub(crate) fn write_with(
        &self,
        fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<()> {
        let buffered = |file: &fs::File| {
            let mut out = BufWriter::new(file);
            fill(&mut out)?;
            out.flush()
        };
        let outcome = if self.stream {
            let device = OpenOptions::new().append(true).open(&self.target);
            device.and_then(|device| buffered(&device))
        } else {
            self.draft().and_then(|draft| {
                buffered(draft.as_file())?;
                if let Ok(old) = fs::metadata(&self.target) {
                    draft.as_file().set_permissions(old.permissions())?;
                }
                draft.as_file().sync_all()?;
                draft.persist(&self.target).map(drop).map_err(|e| e.error)
            })
        };
        match outcome {
            Err(why) if why.kind() != io::ErrorKind::BrokenPipe => Err(self.unwritable(&why)),
            _ => Ok(()),
        }
    }

    /// A temporary file beside the target, with the permissions of any new file.
    fn draft(&self) -> io::Result<NamedTempFile> {
        let folder = self.target.parent().unwrap_or(Path::new("."));
        let create = |path: &Path| OpenOptions::new().write(true).create_new(true).open(path);
        tempfile::Builder::new()
            .prefix(".opportune-")
            .make_in(folder, create)
    }

    fn unwritable(&self, why: &io::Error) -> Error {
        self.error(
            format!("cannot be written: {why}"),
            "check its permissions and the free space, or choose another place",
        )
    }

    fn error(&self, problem: impl Into<String>, remedy: &str) -> Error {
        Error::file(&self.shown, None, problem, remedy)
    }
}

/// The canonical name of a file that need not exist yet.
fn resolve(path: &Path) -> io::Result<PathBuf> {
    fs::canonicalize(path).or_else(|why| {
        let path = std::path::absolute(path)?;
        match (path.parent(), path.file_name()) {
            (Some(folder), Some(name)) => Ok(fs::canonicalize(folder)?.join(name)),
            _ => Err(why),
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn nothing_is_left_by_a_check_or_a_failed_write() {
        let folder = tempfile::tempdir().unwrap();
        let file = OutputFile::new(folder.path().join("a.csv")).unwrap();
        assert!(file.write_with(|_| Err(io::Error::other("full"))).is_err());
        assert_eq!(fs::read_dir(&folder).unwrap().count(), 0);
        file.write("x").unwrap();
        assert_eq!(fs::read(folder.path().join("a.csv")).unwrap(), b"x");
    }

    #[test]
    fn folders_missing_folders_and_inputs_are_refused() {
        let folder = tempfile::tempdir().unwrap();
        let input = folder.path().join("in.toml");
        fs::write(&input, "").unwrap();
        assert!(OutputFile::new(&folder).is_err());
        assert!(OutputFile::new("").is_err());
        assert!(OutputFile::new(folder.path().join("no/a.csv")).is_err());
        let alias = OutputFile::new(folder.path().join("./in.toml")).unwrap();
        assert!(alias.apart_from(&input).is_err());
    }

    #[cfg(unix)]
    #[test]
    fn links_and_permissions_survive() {
        use std::os::unix::fs::{PermissionsExt, symlink};
        let folder = tempfile::tempdir().unwrap();
        let (real, link) = (folder.path().join("real"), folder.path().join("link"));
        fs::write(&real, "old").unwrap();
        fs::set_permissions(&real, fs::Permissions::from_mode(0o640)).unwrap();
        symlink(&real, &link).unwrap();
        OutputFile::new(&link).unwrap().write("new").unwrap();
        assert!(link.is_symlink());
        assert_eq!(fs::read(&real).unwrap(), b"new");
        assert_eq!(real.metadata().unwrap().permissions().mode() & 0o777, 0o640);
        assert!(OutputFile::new("/dev/null").unwrap().stream);
    }
}
