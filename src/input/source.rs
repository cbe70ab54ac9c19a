//! The bytes of a file or of standard input, and their text.

use std::io::Read;
use std::path::Path;

use crate::error::{Error, Result};

/// The largest input that is read.
const MAX_BYTES: u64 = 128 << 20;

/// An input, with the name that messages use for it.
#[derive(Debug, Clone)]
pub struct Source {
    name: String,
    bytes: Vec<u8>,
}

impl Source {
    /// An input that is already in memory.
    pub fn new(name: impl Into<String>, bytes: impl Into<Vec<u8>>) -> Self {
        Self {
            name: name.into(),
            bytes: bytes.into(),
        }
    }

    /// Reads a file, or standard input for the path `-`.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let mut bytes = Vec::new();
        let mut fill = |reader: &mut dyn Read| reader.take(MAX_BYTES + 1).read_to_end(&mut bytes);
        let (name, outcome) = if path == Path::new("-") {
            ("standard input".to_owned(), fill(&mut std::io::stdin()))
        } else {
            let outcome = std::fs::File::open(path).and_then(|mut file| fill(&mut file));
            (path.display().to_string(), outcome)
        };
        match outcome {
            Err(why) => Err(Error::file(
                name,
                None,
                format!("cannot be read: {why}"),
                "check the path",
            )),
            Ok(size) if size as u64 > MAX_BYTES => Err(Error::file(
                name,
                None,
                format!("is larger than the limit of {} MiB", MAX_BYTES >> 20),
                "check that it is the right file",
            )),
            Ok(_) => Ok(Self { name, bytes }),
        }
    }

    /// What messages call this input.
    pub fn name(&self) -> &str {
        &self.name
    }

    pub(crate) fn text(&self) -> Result<String> {
        String::from_utf8(self.bytes.clone())
            .map_err(|_| Error::file(&self.name, None, "is not UTF-8 text", "save it as UTF-8"))
    }
}
