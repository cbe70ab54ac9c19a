//! The archive around a workbook's sheets: its size, and where each sheet lies in it.

use std::io::{BufReader, Cursor, Read};

use quick_xml::events::{BytesStart, Event};
use zip::ZipArchive;

/// All parts of a workbook together, unpacked.
const MAX_UNPACKED: u64 = 256 << 20;
/// Tags outside the sheets. Each may take some tens of bytes of memory.
const MAX_TAGS: usize = 12_000_000;
/// Styles, fonts, fills and borders together, more than Excel allows. Each takes memory for its font's name and its format.
const MAX_STYLES: usize = 262_144;
/// The bytes of a tag that styles share.
const MAX_STYLE_TAG: usize = 1024;

/// Why a workbook is not read.
pub(crate) enum Fault {
    /// With what the limit is.
    TooLarge(String),
    Damaged(String),
    /// By the table that it is read into.
    Refused(crate::error::Error),
}

impl<E: std::error::Error> From<E> for Fault {
    fn from(why: E) -> Self {
        Self::Damaged(why.to_string())
    }
}

pub(crate) type Outcome<T> = Result<T, Fault>;

pub(super) struct Package<'a>(pub ZipArchive<Cursor<&'a [u8]>>);

/// What the workbook's own part says.
pub(super) struct Book {
    /// The names of the workbook's part and the sheet's in the archive.
    pub part: String,
    pub sheet_part: String,
    /// Whether a spreadsheet program has calculated its formulas.
    pub is_calculated: bool,
}

/// The value of an attribute, whatever its prefix.
pub(super) fn attribute(tag: &BytesStart, name: &str) -> Option<String> {
    let mut all = tag.attributes();
    let found = all
        .with_checks(false)
        .map_while(Result::ok)
        .find(|one| one.key.local_name().as_ref() == name)?;
    Some(quick_xml::escape::unescape(&found.value).ok()?.into_owned())
}

pub(super) fn is_set(tag: &BytesStart, name: &str) -> bool {
    attribute(tag, name).is_some_and(|value| value == "1" || value == "true")
}

impl<'a> Package<'a> {
    /// Opens an archive that is within the limits.
    pub fn open(bytes: &'a [u8]) -> Outcome<Self> {
        let mut package = Self(ZipArchive::new(Cursor::new(bytes))?);
        package.check_size()?;
        Ok(package)
    }

    /// Whether it is an `.ods` file.
    pub fn is_open_document(&self) -> bool {
        self.index("content.xml").is_ok()
    }

    /// Unpacks every part and keeps nothing, since the sizes that an archive declares may be false.
    fn check_size(&mut self) -> Outcome<()> {
        let too_large = || {
            Fault::TooLarge(format!(
                "unpacks to more than the limit of {} MiB",
                MAX_UNPACKED >> 20
            ))
        };
        let too_many = || Fault::TooLarge("has more styles or texts than can be read".into());
        let (mut total, mut tags, mut styles) = (0u64, 0, Vec::new());
        let mut buffer = vec![0; 1 << 16];
        for index in 0..self.0.len() {
            let mut part = self.0.by_index(index)?;
            let name = part.name()?.to_lowercase();
            if part.size() > MAX_UNPACKED - total {
                return Err(too_large());
            }
            let is_shared = !["sheet", "pivot", "content.xml"]
                .iter()
                .any(|own| name.contains(own))
                || name.contains("sharedstrings");
            while let size @ 1.. = part.read(&mut buffer)? {
                total += size as u64;
                if total > MAX_UNPACKED {
                    return Err(too_large());
                }
                if is_shared {
                    tags += buffer[..size].iter().filter(|&&byte| byte == b'<').count();
                }
            }
            styles.extend(name.ends_with("styles.xml").then_some(index));
        }
        let (mut count, mut longest) = (0, 0);
        for index in styles {
            self.scan_at(index, |tag| match tag.local_name().as_ref() {
                "xf" | "font" | "fill" | "border" => count += 1,
                "name" | "numFmt" | "family" => longest = longest.max(tag.attributes_raw().len()),
                _ => {}
            })?;
        }
        if tags > MAX_TAGS || count > MAX_STYLES || longest > MAX_STYLE_TAG {
            return Err(too_many());
        }
        Ok(())
    }

    /// The index of a part. Writers differ in letter case and in their slashes.
    pub fn index(&self, name: &str) -> Outcome<usize> {
        let plain = |name: &str| {
            name.replace('\\', "/")
                .trim_start_matches('/')
                .to_lowercase()
        };
        let is_it = |index: &usize| matches!(self.0.name_for_index(*index), Some(Ok(other)) if plain(&other) == plain(name));
        (0..self.0.len())
            .find(is_it)
            .ok_or_else(|| Fault::Damaged(format!("it lacks the part {name}")))
    }

    /// Calls `visit` with each opening tag of a part.
    pub fn scan(&mut self, name: &str, visit: impl FnMut(&BytesStart)) -> Outcome<()> {
        self.scan_at(self.index(name)?, visit)
    }

    fn scan_at(&mut self, index: usize, mut visit: impl FnMut(&BytesStart)) -> Outcome<()> {
        let mut reader = quick_xml::Reader::from_reader(BufReader::new(self.0.by_index(index)?));
        reader.config_mut().check_end_names = false;
        let mut buffer = Vec::new();
        let mut depth = 0usize;
        loop {
            match reader.read_event_into(&mut buffer)? {
                Event::Start(_) if depth > 1000 => {
                    return Err(Fault::Damaged("its tags are not closed".into()));
                }
                Event::Start(tag) => {
                    depth += 1;
                    visit(&tag);
                }
                Event::Empty(tag) => visit(&tag),
                Event::End(_) => depth = depth.saturating_sub(1),
                Event::Eof => return Ok(()),
                _ => {}
            }
            buffer.clear();
        }
    }

    /// The part that `from` links to, by the first link that passes `test`.
    fn linked(&mut self, from: &str, test: impl Fn(&BytesStart) -> bool) -> Outcome<String> {
        let (folder, file) = from.split_at(from.rfind('/').map_or(0, |at| at + 1));
        let mut target = None;
        self.scan(&format!("{folder}_rels/{file}.rels"), |tag| {
            if target.is_none() && test(tag) {
                target = attribute(tag, "Target");
            }
        })?;
        match target {
            Some(target) if target.starts_with('/') || target.starts_with(folder) => Ok(target),
            Some(target) => Ok(format!("{folder}{target}")),
            None => Err(Fault::Damaged("a link between its parts is missing".into())),
        }
    }

    pub fn book(&mut self, sheet: &str) -> Outcome<Book> {
        let is_book = |tag: &BytesStart| {
            attribute(tag, "Type").is_some_and(|kind| kind.ends_with("/officeDocument"))
        };
        let part = self
            .linked("", is_book)
            .unwrap_or_else(|_| "xl/workbook.xml".into());
        let (mut id, mut is_due) = (None, false);
        // Excel lists the formulas that it has calculated, and LibreOffice signs its work.
        let mut is_calculated = self.index("xl/calcChain.xml").is_ok();
        self.scan(&part, |tag| match tag.local_name().as_ref() {
            "sheet" if id.is_none() && attribute(tag, "name").as_deref() == Some(sheet) => {
                id = attribute(tag, "id")
            }
            "calcPr" => is_due = is_set(tag, "fullCalcOnLoad"),
            "fileVersion" => is_calculated |= attribute(tag, "appName").as_deref() == Some("Calc"),
            _ => {}
        })?;
        let sheet_part = self.linked(&part, |tag| id.is_some() && attribute(tag, "Id") == id)?;
        Ok(Book {
            part,
            sheet_part,
            is_calculated: is_calculated && !is_due,
        })
    }
}
