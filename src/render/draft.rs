//! Replacing a file in one step, with nothing left behind if the process is killed meanwhile.
//!
//! The contents go into a file that has no name, which the system removes with the process. That
//! needs no signal handler, so it also holds inside another program.

use std::fs::{self, File, OpenOptions};
use std::io::{self, Seek};
use std::path::Path;

use tempfile::NamedTempFile;

/// The next contents of a file.
pub(super) struct Draft<'a> {
    target: &'a Path,
    pub file: File,
}

impl<'a> Draft<'a> {
    /// An empty draft in the folder of `target`.
    pub fn new(target: &'a Path) -> io::Result<Self> {
        let folder = folder_of(target);
        let file = nameless::create(folder).or_else(|_| tempfile::tempfile_in(folder))?;
        Ok(Self { target, file })
    }

    /// Takes the place of the target, and its permissions if it exists.
    pub fn publish(mut self) -> io::Result<()> {
        self.settle(&self.file)?;
        if nameless::link(&self.file, self.target).is_ok() {
            return Ok(());
        }
        // Only a renaming replaces a file, so the draft has a name of its own for that moment.
        if let Ok(named) = self.beside_target(|path| nameless::link(&self.file, path)) {
            return Ok(named.persist(self.target)?);
        }
        Ok(self.copy()?.persist(self.target).map(drop)?)
    }

    /// Becomes the target, unless that exists.
    pub fn publish_new(mut self) -> io::Result<()> {
        self.file.sync_all()?;
        match nameless::link(&self.file, self.target) {
            Err(why) if why.kind() != io::ErrorKind::AlreadyExists => {
                Ok(self.copy()?.persist_noclobber(self.target).map(drop)?)
            }
            outcome => outcome,
        }
    }

    /// The same contents, under a name beside the target.
    fn copy(&mut self) -> io::Result<NamedTempFile> {
        let create = |path: &Path| OpenOptions::new().write(true).create_new(true).open(path);
        let mut copy = self.beside_target(create)?;
        self.file.rewind()?;
        io::copy(&mut self.file, copy.as_file_mut())?;
        self.settle(copy.as_file())?;
        Ok(copy)
    }

    fn settle(&self, file: &File) -> io::Result<()> {
        if let Ok(old) = fs::metadata(self.target) {
            file.set_permissions(old.permissions())?;
        }
        file.sync_all()
    }

    fn beside_target<T>(
        &self,
        make: impl FnMut(&Path) -> io::Result<T>,
    ) -> io::Result<NamedTempFile<T>> {
        let mut builder = tempfile::Builder::new();
        builder
            .prefix(".opportune-")
            .make_in(folder_of(self.target), make)
    }
}

fn folder_of(path: &Path) -> &Path {
    path.parent().unwrap_or(Path::new("."))
}

/// Linux can give a name to a file that has none.
#[cfg(target_os = "linux")]
mod nameless {
    use std::fs::File;
    use std::io;
    use std::os::fd::AsRawFd;
    use std::path::Path;

    use rustix::fs::{AtFlags, CWD, Mode, OFlags, linkat, open};

    pub fn create(folder: &Path) -> io::Result<File> {
        let flags = OFlags::TMPFILE | OFlags::RDWR | OFlags::CLOEXEC;
        Ok(open(folder, flags, Mode::from_raw_mode(0o666))?.into())
    }

    pub fn link(file: &File, name: &Path) -> io::Result<()> {
        let own = format!("/proc/self/fd/{}", file.as_raw_fd());
        Ok(linkat(CWD, own, CWD, name, AtFlags::SYMLINK_FOLLOW)?)
    }
}

/// Other systems cannot, and copy the finished draft.
#[cfg(not(target_os = "linux"))]
mod nameless {
    use std::fs::File;
    use std::io;
    use std::path::Path;

    pub fn create(_: &Path) -> io::Result<File> {
        Err(io::ErrorKind::Unsupported.into())
    }

    pub fn link(_: &File, _: &Path) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }
}

#[cfg(all(test, unix))]
mod tests {
    use std::io::Write;

    use super::*;

    #[test]
    fn a_draft_that_cannot_be_linked_is_copied() {
        let (folder, elsewhere) = (tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
        let target = folder.path().join("a");
        let mut draft = Draft::new(&target).unwrap();
        // A file that has lost its name cannot get another.
        draft.file = NamedTempFile::new_in(&elsewhere).unwrap().into_file();
        draft.file.write_all(b"x").unwrap();
        draft.publish().unwrap();
        assert_eq!(fs::read(&target).unwrap(), b"x");
        assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
    }
}
