//! The files that a command writes, checked before its work starts.

use std::path::{Path, PathBuf};

use super::OutputFile;
use crate::error::{Error, Result};

/// Endings that promise a format.
const FORMATS: [&str; 10] = [
    "toml", "csv", "svg", "json", "xlsx", "xls", "png", "jpg", "pdf", "html",
];

/// Checks optional outputs, each with the ending of its format, against the input and each other.
pub fn outputs<const N: usize>(
    input: &Path,
    wanted: [(&Option<PathBuf>, &str); N],
) -> Result<[Option<OutputFile>; N]> {
    let (mut files, mut taken) = ([const { None }; N], vec![input]);
    for (file, (path, format)) in files.iter_mut().zip(wanted) {
        let Some(path) = path else { continue };
        let own = OutputFile::new(path)?;
        *file = Some(taken.iter().try_fold(own, OutputFile::apart_from)?);
        check_ending(path, format)?;
        taken.push(path);
    }
    Ok(files)
}

fn check_ending(path: &Path, format: &str) -> Result<()> {
    let ending = path.extension().unwrap_or_default().to_ascii_lowercase();
    if ending == format || FORMATS.iter().all(|&other| ending != other) {
        return Ok(());
    }
    Err(Error::File {
        file: path.display().to_string(),
        place: None,
        problem: format!("would hold {}, whatever its name", format.to_uppercase()),
        remedy: format!("give a name that ends in .{format}"),
    })
}
