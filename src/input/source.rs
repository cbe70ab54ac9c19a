//! An input: the bytes of a file or of standard input and their text, or columns in memory.

use std::borrow::Cow;
use std::cell::OnceCell;
use std::collections::{BTreeSet, HashMap};
use std::io::Read;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::error::{Error, Result};
use crate::message::quoted;

/// The largest input that is read.
const MAX_BYTES: u64 = 128 << 20;

/// What one cell of a table in memory holds.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// Nothing.
    Empty,
    /// A number. NaN counts as nothing.
    Number(f64),
    /// Text, which is read as it would be in a file.
    Text(String),
    /// True or false.
    Flag(bool),
    /// A date and time, in seconds since 1970.
    Date(f64),
    /// A length of time, in seconds.
    Duration(f64),
}

/// An input, with the name that messages use for it.
#[derive(Debug, Clone)]
pub struct Source {
    name: String,
    bytes: Vec<u8>,
    columns: Option<Vec<(String, Vec<Value>)>>,
    sheets: Option<Vec<(String, Source)>>,
}

/// From text to the bytes of a file.
pub(super) type Encode<'a> = &'a dyn Fn(&str) -> Vec<u8>;

/// The form of an input.
pub(super) enum Form<'a> {
    Text,
    Workbook(&'a [u8]),
    Columns(&'a [(String, Vec<Value>)]),
    Sheets(&'a [(String, Source)]),
}

impl Source {
    /// An input that is already in memory.
    pub fn new(name: impl Into<String>, bytes: impl Into<Vec<u8>>) -> Self {
        Self {
            name: name.into(),
            bytes: bytes.into(),
            columns: None,
            sheets: None,
        }
    }

    /// A table from its columns, each with its header. It is read by the rules of a file, and
    /// messages count the headers as row 1.
    ///
    /// ```
    /// use opportune::input::{ReadOptions, Readings, Source, Value};
    ///
    /// let column = |header: &str, values: [f64; 3]| (header.into(), values.map(Value::Number).into());
    /// let columns = vec![column("Days", [0.0, 30.0, 75.0]), column("Wear (mm)", [0.0, 0.2, 0.3])];
    /// let readings = Readings::parse(&Source::from_columns("frame", columns), &ReadOptions::default())?;
    /// assert_eq!((readings.count(), readings.wear_unit()), (3, Some("mm")));
    /// # Ok::<(), opportune::Error>(())
    /// ```
    pub fn from_columns(name: impl Into<String>, columns: Vec<(String, Vec<Value>)>) -> Self {
        Self {
            columns: Some(columns),
            ..Self::new(name, [])
        }
    }

    /// A workbook from its sheets, each with its name, such as `Parts` or `Readings`.
    pub fn from_sheets(name: impl Into<String>, sheets: Vec<(String, Source)>) -> Self {
        Self {
            sheets: Some(sheets),
            ..Self::new(name, [])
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
        let source = Self::new(name, bytes);
        match outcome {
            Err(why) => Err(source.error(format!("cannot be read: {why}"), "check the path")),
            Ok(size) if size as u64 > MAX_BYTES => {
                let problem = format!("is larger than the limit of {} MiB", MAX_BYTES >> 20);
                Err(source.error(problem, "check that it is the right file"))
            }
            Ok(_) => Ok(source),
        }
    }

    pub(super) fn error(&self, problem: impl Into<String>, remedy: &str) -> Error {
        Error::file(&self.name, None, problem, remedy)
    }

    /// What messages call this input.
    pub fn name(&self) -> &str {
        &self.name
    }

    pub(super) fn form(&self) -> Form<'_> {
        match (&self.columns, &self.sheets, self.bytes.first_chunk()) {
            (Some(columns), ..) => Form::Columns(columns),
            (_, Some(sheets), _) => Form::Sheets(sheets),
            (.., Some(b"PK\x03\x04" | b"\xd0\xcf\x11\xe0")) => Form::Workbook(&self.bytes),
            _ => Form::Text,
        }
    }

    /// The text, if it is a TOML system and not a table: by the name's ending, or else by its lines.
    pub(super) fn toml(&self) -> Result<Option<String>> {
        let Form::Text = self.form() else {
            return Ok(None);
        };
        let opens_entry = |line: &str| {
            let line = line.trim_start();
            let assigns = line
                .strip_prefix("component")
                .is_some_and(|rest| rest.trim_start().starts_with('='));
            assigns
                || ["[[", "[failures", "[schedule", "[component"]
                    .iter()
                    .any(|start| line.starts_with(start))
        };
        let ending = Path::new(&self.name).extension().unwrap_or_default();
        let text = self.text()?;
        Ok((ending.eq_ignore_ascii_case("toml") || text.lines().any(opens_entry)).then_some(text))
    }

    /// The encoding that the first bytes show, and the length of its byte-order mark.
    fn encoding(&self) -> (&'static Encoding, usize) {
        // Without a byte-order mark, UTF-16 shows in the zero half of its Latin letters.
        Encoding::for_bom(&self.bytes).unwrap_or(match self.bytes[..] {
            [1..=255, 0, ..] => (UTF_16LE, 0),
            [0, 1..=255, ..] => (UTF_16BE, 0),
            _ => (UTF_8, 0),
        })
    }

    /// The characters that are read for bytes which are not UTF-8.
    pub(super) fn strays(&self) -> Vec<char> {
        if self.encoding().0 != UTF_8 || str::from_utf8(&self.bytes).is_ok() {
            return Vec::new();
        }
        let bytes: BTreeSet<u8> = self
            .bytes
            .utf8_chunks()
            .flat_map(|chunk| chunk.invalid())
            .copied()
            .collect();
        WINDOWS_1252
            .decode_without_bom_handling(&Vec::from_iter(bytes))
            .0
            .chars()
            .collect()
    }

    /// This text after `edit`, which changes its bytes in an encoding that keeps ASCII as it is,
    /// and is given the end of a line and a way to encode new text.
    pub(super) fn edited(
        &self,
        edit: impl FnOnce(&[u8], &str, Encode) -> Vec<u8>,
    ) -> Result<Vec<u8>> {
        let is_text = matches!(self.form(), Form::Text);
        let (encoding, mark) = if is_text { self.encoding() } else { (UTF_8, 0) };
        let (mark, own) = self.bytes[..if is_text { self.bytes.len() } else { 0 }].split_at(mark);
        let wide = (encoding != UTF_8).then(|| encoding.decode_without_bom_handling(own).0);
        let own = wide.as_deref().map_or(own, str::as_bytes);
        let first_end = own.iter().position(|byte| b"\r\n".contains(byte));
        let end = match first_end.map(|at| &own[at..]) {
            Some([b'\r', b'\n', ..]) => "\r\n",
            Some([b'\r', ..]) => "\r",
            _ => "\n",
        };
        // In a code page, each letter goes back to the bytes that it was read from.
        let valid = || own.utf8_chunks().flat_map(|chunk| chunk.valid().chars());
        let in_utf8: BTreeSet<char> = valid().filter(|letter| !letter.is_ascii()).collect();
        let is_legacy = str::from_utf8(own).is_err() && self.strays().len() >= in_utf8.len();
        let lacking = OnceCell::new();
        let encode = |text: &str| {
            let bytes = |letter: char| match WINDOWS_1252.encode(&letter.to_string()) {
                _ if !is_legacy || in_utf8.contains(&letter) => letter.to_string().into_bytes(),
                (bytes, _, is_lacking) => {
                    is_lacking.then(|| lacking.get_or_init(|| text.to_owned()));
                    bytes.into_owned()
                }
            };
            text.chars().flat_map(bytes).collect()
        };
        let new = edit(own, end, &encode);
        if let Some(text) = lacking.get() {
            let problem = format!(
                "is in a code page, in which {} cannot be found or written",
                quoted(text.trim())
            );
            return Err(self.error(problem, "save it as UTF-8"));
        } else if wide.is_none() {
            return Ok([mark, &new].concat());
        }
        let in_order = if encoding == UTF_16LE {
            u16::to_le_bytes
        } else {
            u16::to_be_bytes
        };
        let text = String::from_utf8_lossy(&new);
        let units = text.encode_utf16().flat_map(in_order);
        Ok(mark.iter().copied().chain(units).collect())
    }

    /// `text` in this input's encoding. Each line that the input has too keeps its bytes.
    pub(super) fn encode_alike(&self, text: &str) -> Result<Vec<u8>> {
        self.edited(|own, end, encode| {
            let last = if end == "\r" { b'\r' } else { b'\n' };
            let lines = own.split_inclusive(|&byte| byte == last);
            let lines = lines.filter(|line| line.ends_with(&[last]));
            let key = |line| {
                with_windows_1252(line)
                    .trim_end_matches(['\r', '\n'])
                    .to_owned()
            };
            let old: HashMap<String, &[u8]> = lines.map(|line| (key(line), line)).collect();
            let bytes = |line: &str| match old.get(line) {
                Some(bytes) => bytes.to_vec(),
                None => encode(&format!("{line}{end}")),
            };
            text.lines().flat_map(bytes).collect()
        })
    }

    /// `bytes`, with the mark of UTF-8 if they are the first to need it. Without it, Excel takes
    /// them for its own code page.
    pub(super) fn marked(&self, bytes: Vec<u8>) -> Vec<u8> {
        let was_plain = !matches!(self.form(), Form::Text)
            || self.bytes.is_ascii() && self.encoding().0 == UTF_8;
        match was_plain && !bytes.is_ascii() {
            true => ["\u{feff}".as_bytes(), &bytes].concat(),
            false => bytes,
        }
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
        let (encoding, mark) = self.encoding();
        let bytes = &self.bytes[mark..];
        let text = match encoding.decode_without_bom_handling_and_without_replacement(bytes) {
            None if encoding == UTF_8 => Some(Cow::Owned(with_windows_1252(bytes))),
            text => text,
        };
        text.filter(|text| !text.contains('\0')).ok_or_else(|| {
            let remedy = "check that it is the right file, and save it as UTF-8";
            self.error("is not text in UTF-8, UTF-16 or Windows-1252", remedy)
        })
    }
}

/// UTF-8 where the bytes are that, and else Windows-1252: two editors leave such a mixture.
fn with_windows_1252(bytes: &[u8]) -> String {
    let mut text = String::new();
    for chunk in bytes.utf8_chunks() {
        text += chunk.valid();
        text += &WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0;
    }
    text
}
