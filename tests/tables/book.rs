//! Builds small workbooks.

use std::io::{Cursor, Write};

/// The styles of a cell, by their number.
pub const DATE: &str = "s='1'";
pub const DURATION: &str = "s='2'";
pub const PERCENT: &str = "s='3'";
pub const EURO: &str = "s='4'";
pub const DOLLAR: &str = "s='5'";

const STYLES: &str = "<styleSheet><numFmts><numFmt numFmtId='164' formatCode='#,##0.00\\ [$€-407]'/>\
    <numFmt numFmtId='165' formatCode='&quot;$&quot;#,##0'/></numFmts><cellXfs><xf numFmtId='0'/>\
    <xf numFmtId='14'/><xf numFmtId='46'/><xf numFmtId='9'/><xf numFmtId='164'/><xf numFmtId='165'/></cellXfs></styleSheet>";

/// The name and the XML of each part, for sheets that are given by their name and their rows.
/// What follows a `|` comes after the rows.
pub fn parts(sheets: &[(&str, &str)]) -> Vec<(String, String)> {
    let kind = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let (mut list, mut links, mut parts) = (String::new(), String::new(), Vec::new());
    for (name, rows) in sheets {
        list += &format!("<sheet name='{name}' r:id='{name}'/>");
        links += &format!(
            "<Relationship Id='{name}' Type='{kind}/worksheet' Target='sheet{name}.xml'/>"
        );
        let (rows, after) = rows.split_once('|').unwrap_or((rows, ""));
        parts.push((
            format!("xl/sheet{name}.xml"),
            format!("<worksheet><sheetData>{rows}</sheetData>{after}</worksheet>"),
        ));
    }
    let root = format!("Id='a' Type='{kind}/officeDocument' Target='xl/workbook.xml'");
    let others = [
        (
            "_rels/.rels",
            format!("<Relationships><Relationship {root}/></Relationships>"),
        ),
        (
            "xl/workbook.xml",
            format!("<workbook xmlns:r='{kind}'><sheets>{list}</sheets></workbook>"),
        ),
        (
            "xl/_rels/workbook.xml.rels",
            format!("<Relationships>{links}</Relationships>"),
        ),
        ("xl/styles.xml", STYLES.into()),
        (
            "xl/sharedStrings.xml",
            "<sst><si><t>shared</t></si></sst>".into(),
        ),
    ];
    parts.extend(others.map(|(name, xml)| (name.to_owned(), xml)));
    parts
}

pub fn zipped(parts: &[(String, impl AsRef<[u8]>)]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let options = zip::write::SimpleFileOptions::default().compression_level(Some(1));
    for (name, xml) in parts {
        archive.start_file(name, options).unwrap();
        archive.write_all(xml.as_ref()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

pub fn workbook(sheets: &[(&str, &str)]) -> Vec<u8> {
    zipped(&parts(sheets))
}

/// The rows of a sheet. A field may be `3 s='1'` for a style, or `=3` for a formula with that value.
pub fn sheet(csv: &str) -> String {
    let cell = |field: &str| {
        let (text, style) = field.split_at(field.find(" s='").unwrap_or(field.len()));
        match (text.strip_prefix('='), text.parse::<f64>()) {
            (Some(value), _) => format!("<c><f>Z9</f><v>{value}</v></c>"),
            (_, Ok(_)) => format!("<c{style}><v>{text}</v></c>"),
            _ if text.is_empty() => "<c/>".into(),
            _ => format!("<c t='inlineStr'><is><t>{text}</t></is></c>"),
        }
    };
    let row = |line: &str| {
        format!(
            "<row>{}</row>",
            line.split(',').map(cell).collect::<String>()
        )
    };
    csv.lines().map(row).collect()
}

/// A workbook of one sheet, with these ranges merged.
pub fn book(csv: &str, merged: &[&str]) -> Vec<u8> {
    let ranges: String = merged
        .iter()
        .map(|range| format!("<mergeCell ref='{range}'/>"))
        .collect();
    workbook(&[(
        "One",
        &format!("{}|<mergeCells>{ranges}</mergeCells>", sheet(csv)),
    )])
}
