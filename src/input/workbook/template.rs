//! A new workbook, filled in for an illustrative machine.

use std::path::Path;

use rust_xlsxwriter::{
    Color, DocProperties, ExcelDateTime, Format, FormatAlign, Workbook, XlsxError,
};

use crate::error::{Error, Result};
use crate::render::OutputFile;

/// Each sheet as CSV. Its header is the second line, under a line of help.
const SHEETS: [(&str, &str); 5] = [
    ("Machine", include_str!("sheets/machine.csv")),
    ("Parts", include_str!("sheets/parts.csv")),
    ("Readings", include_str!("sheets/readings.csv")),
    ("Replacements", include_str!("sheets/replacements.csv")),
    ("Today", include_str!("sheets/today.csv")),
];

/// Writes a workbook for an illustrative conveyor, to be filled in for another machine. It never
/// replaces a file.
pub fn template(path: impl AsRef<Path>) -> Result<()> {
    let path = path.as_ref();
    let refuse =
        |problem: String, remedy| Error::file(path.display().to_string(), None, problem, remedy);
    if !path
        .extension()
        .is_some_and(|ending| ending.eq_ignore_ascii_case("xlsx"))
    {
        return Err(refuse(
            "would hold a workbook, whatever its name".into(),
            "give a name that ends in .xlsx",
        ));
    }
    let bytes =
        workbook().map_err(|why| refuse(format!("cannot be written: {why}"), "try again"))?;
    OutputFile::new(path)?.create(&bytes)
}

fn workbook() -> std::result::Result<Vec<u8>, XlsxError> {
    let plain = Format::new()
        .set_align(FormatAlign::Left)
        .set_align(FormatAlign::Top);
    let help = plain
        .clone()
        .set_text_wrap()
        .set_italic()
        .set_font_size(9)
        .set_font_color(Color::RGB(0x595959));
    let header = plain
        .clone()
        .set_bold()
        .set_font_color(Color::White)
        .set_background_color(Color::RGB(0x1F4E79));
    let date = plain.clone().set_num_format("yyyy-mm-dd");
    let mut book = Workbook::new();
    book.set_properties(
        &DocProperties::new().set_creation_datetime(&ExcelDateTime::from_ymd(2026, 6, 30)?),
    );
    for (name, text) in SHEETS {
        let sheet = book
            .add_worksheet()
            .set_name(name)?
            .set_freeze_panes(2, u16::from(name == "Parts"))?;
        sheet
            .set_landscape()
            .set_print_fit_to_pages(1, 0)
            .set_column_range_format(0, 15, &plain)?;
        let mut reader = csv::ReaderBuilder::new()
            .has_headers(false)
            .from_reader(text.as_bytes());
        for (record, row) in reader.records().flatten().zip(0..) {
            for (text, column) in record.iter().zip(0..).filter(|(text, _)| !text.is_empty()) {
                match (text.parse::<f64>(), ExcelDateTime::parse_from_str(text)) {
                    (Ok(number), _) => sheet.write_with_format(row, column, number, &plain),
                    (_, Ok(day)) if text.len() == 10 => {
                        sheet.write_with_format(row, column, &day, &date)
                    }
                    _ if text.ends_with('.') => sheet.write_with_format(row, column, text, &help),
                    _ => sheet.write_with_format(
                        row,
                        column,
                        text,
                        if row == 1 { &header } else { &plain },
                    ),
                }?;
            }
        }
        if name == "Machine" {
            sheet
                .set_column_width(0, 30)?
                .set_column_width(1, 24)?
                .set_column_width(2, 90)?;
        } else {
            sheet
                .set_row_height(0, 76)?
                .set_column_range_width(0, 15, 21)?;
        }
    }
    book.save_to_buffer()
}
