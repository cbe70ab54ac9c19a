//! A file that is checked before the work starts, and written whole or not at all.

use std::fs::{self, OpenOptions};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use super::draft::Draft;
use crate::error::{Error, Result};

/// A place for a result. Nothing is created or changed there until it is written.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct OutputFile {
    shown: String,
    /// The absolute path, with symbolic links followed.
    target: PathBuf,
    kind: Kind,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Kind {
    /// It is replaced in one step.
    File,
    /// A device or a pipe, which is written into.
    Stream,
    /// One of the process's own open descriptors, such as `/dev/stdout`.
    Descriptor(i32),
}

/// The most symbolic links in a row, as on Linux.
const MOST_LINKS: usize = 40;

impl OutputFile {
    /// Checks that `path` can be written: it is no folder, and its folder exists and takes files.
    pub fn new(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let mut file = Self {
            shown: path.display().to_string(),
            target: path.to_owned(),
            kind: Kind::File,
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
        if let Some(number) = links(path).find_map(|name| descriptor(&name)) {
            file.kind = Kind::Descriptor(number);
            // An empty write fails unless the descriptor is open for writing.
            let probe = duplicate(number).and_then(|mut own| own.write(&[]));
            return probe.map_err(|why| file.unwritable(&why)).map(|_| file);
        }
        if fs::metadata(path).is_ok_and(|existing| !existing.is_file()) {
            file.kind = Kind::Stream;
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
            Draft::new(&file.target).map(drop)
        };
        probe().map_err(|why| file.unwritable(&why))?;
        Ok(file)
    }

    /// Refuses to be the same file as `other`: an input, or another output of the same run.
    pub fn apart_from(self, other: impl AsRef<Path>) -> Result<Self> {
        // Standard input may be redirected from a file.
        let other = Some(other.as_ref()).filter(|&other| other != Path::new("-"));
        let other = other.unwrap_or(Path::new("/dev/stdin"));
        if self.kind == Kind::File && resolve(other).is_ok_and(|other| other == self.target) {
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

    /// As [`Self::write`], for a file that must not exist yet.
    pub(crate) fn create(&self, contents: &[u8]) -> Result<()> {
        let outcome = Draft::new(&self.target).and_then(|mut draft| {
            draft.file.write_all(contents)?;
            draft.publish_new()
        });
        outcome.map_err(|why| match why.kind() {
            io::ErrorKind::AlreadyExists => self.error(
                "exists already, and is left as it is",
                "choose another name",
            ),
            _ => self.unwritable(&why),
        })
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
        let outcome = match self.kind {
            Kind::File => Draft::new(&self.target).and_then(|draft| {
                buffered(&draft.file)?;
                draft.publish()
            }),
            Kind::Stream => {
                let device = OpenOptions::new().append(true).open(&self.target);
                device.and_then(|device| buffered(&device))
            }
            Kind::Descriptor(number) => duplicate(number).and_then(|own| buffered(&own)),
        };
        match outcome {
            Err(why) if why.kind() != io::ErrorKind::BrokenPipe => Err(self.unwritable(&why)),
            _ => Ok(()),
        }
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

/// `path`, and then the names that its symbolic links lead to, one after another.
fn links(path: &Path) -> impl Iterator<Item = PathBuf> {
    let follow = |link: &PathBuf| Some(link.parent()?.join(fs::read_link(link).ok()?));
    std::iter::successors(Some(path.to_owned()), follow).take(MOST_LINKS)
}

/// The canonical name of a file that need not exist yet, even if a link leads to it.
fn resolve(path: &Path) -> io::Result<PathBuf> {
    match fs::canonicalize(path) {
        Err(why) if why.kind() == io::ErrorKind::NotFound => {
            let end = std::path::absolute(links(path).last().unwrap_or_default())?;
            match (end.parent(), end.file_name()) {
                (Some(folder), Some(name)) => Ok(fs::canonicalize(folder)?.join(name)),
                _ => Err(why),
            }
        }
        found => found,
    }
}

/// The number of the open descriptor that `name` stands for.
fn descriptor(name: &Path) -> Option<i32> {
    let own = fs::canonicalize("/dev/fd").ok()?;
    let is_open = fs::canonicalize(name.parent()?).ok()? == own && name.symlink_metadata().is_ok();
    is_open.then_some(name.file_name()?.to_str()?.parse().ok()?)
}

/// A second handle that shares the descriptor's position. Opening its name again would get a
/// position of its own, and in a regular file the two would overwrite each other.
#[cfg(unix)]
fn duplicate(number: i32) -> io::Result<fs::File> {
    // SAFETY: the number named an open descriptor, so it is not -1, and the borrow only lasts for
    // the duplication, which fails cleanly if it has been closed since.
    let open = unsafe { std::os::fd::BorrowedFd::borrow_raw(number) };
    Ok(open.try_clone_to_owned()?.into())
}

#[cfg(not(unix))]
fn duplicate(_: i32) -> io::Result<fs::File> {
    Err(io::ErrorKind::Unsupported.into())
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
        assert!(OutputFile::new("/dev/null").unwrap().kind == Kind::Stream);
    }

    #[cfg(unix)]
    #[test]
    fn a_dangling_link_is_followed_and_a_circular_one_refused() {
        use std::os::unix::fs::symlink;
        let folder = tempfile::tempdir().unwrap();
        let [link, real, circle] = ["link", "real", "circle"].map(|name| folder.path().join(name));
        symlink("real", &link).unwrap();
        assert!(OutputFile::new(&link).unwrap().apart_from(&real).is_err());
        OutputFile::new(&link).unwrap().write("new").unwrap();
        assert!(link.is_symlink());
        assert_eq!(fs::read(&real).unwrap(), b"new");
        symlink("circle", &circle).unwrap();
        assert!(OutputFile::new(&circle).is_err());
    }

    #[cfg(unix)]
    #[test]
    fn a_descriptor_is_written_where_its_opener_stands() {
        use std::os::fd::AsRawFd;
        let mut opened = tempfile::NamedTempFile::new().unwrap();
        opened.write_all(b"before ").unwrap();
        let file = OutputFile::new(format!("/dev/fd/{}", opened.as_raw_fd()));
        file.unwrap().write("ours").unwrap();
        opened.write_all(b" after").unwrap();
        assert_eq!(fs::read(opened.path()).unwrap(), b"before ours after");
    }

    #[cfg(unix)]
    #[test]
    fn a_process_killed_while_it_writes_would_leave_nothing() {
        let folder = tempfile::tempdir().unwrap();
        let file = OutputFile::new(folder.path().join("a.csv")).unwrap();
        for files_before in [0, 1] {
            let fill = |out: &mut dyn Write| {
                out.write_all(&[0; 1 << 16])?;
                assert_eq!(fs::read_dir(&folder)?.count(), files_before);
                Ok(())
            };
            file.write_with(fill).unwrap();
        }
        assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
    }
}
