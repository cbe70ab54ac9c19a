//! The bytes of a file or of standard input, and their text.

use std::borrow::Cow;
use std::io::Read;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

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

    /// The bytes, if they are an archive such as an `.xlsx` workbook.
    pub(super) fn workbook(&self) -> Option<&[u8]> {
        self.bytes.starts_with(b"PK\x03\x04").then_some(&self.bytes)
    }

    /// The text, decoded, with a line feed at the end of every line and without a code fence.
    pub(crate) fn text(&self) -> Result<String> {
        let mut text = self.decoded()?.into_owned();
        if text.contains('\r') {
            text = text.replace("\r\n", "\n").replace('\r', "\n");
        }
        if text.trim_start().starts_with("```") {
            let lines = text
                .lines()
                .map(|line| if line.starts_with("```") { "" } else { line });
            text = lines.collect::<Vec<_>>().join("\n");
        }
        if !text.ends_with('\n') {
            text.push('\n');
        }
        Ok(text)
    }

    fn decoded(&self) -> Result<Cow<'_, str>> {
        let refuse = |problem, remedy| Err(Error::file(&self.name, None, problem, remedy));
        let bytes = self.bytes.as_slice();
        if bytes.starts_with(b"\xd0\xcf\x11\xe0") {
            return refuse(
                "is an old .xls workbook, or one with a password",
                "save it as .xlsx without a password, or as CSV",
            );
        }
        // Without a byte-order mark, UTF-16 shows in the zero half of its Latin letters.
        let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or(match bytes {
            [1..=255, 0, ..] => (UTF_16LE, 0),
            [0, 1..=255, ..] => (UTF_16BE, 0),
            _ => (UTF_8, 0),
        });
        let bytes = &bytes[mark..];
        let text = match encoding.decode_without_bom_handling_and_without_replacement(bytes) {
            None if encoding == UTF_8 => Some(Cow::Owned(with_windows_1252(bytes))),
            text => text,
        };
        match text {
            Some(text) if !text.contains('\0') => Ok(text),
            _ => refuse(
                "is not text in UTF-8, UTF-16 or Windows-1252",
                "check that it is the right file, and save it as UTF-8",
            ),
        }
    }
}

/// Each line as UTF-8 if it is that, and else as Windows-1252: two editors leave such a mixture.
fn with_windows_1252(bytes: &[u8]) -> String {
    let lines = bytes.split_inclusive(|&byte| byte == b'\n');
    let decode = |line| {
        str::from_utf8(line).map_or_else(
            |_| WINDOWS_1252.decode_without_bom_handling(line).0,
            Cow::Borrowed,
        )
    };
    lines.map(decode).collect()
}
