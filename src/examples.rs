//! The built-in systems.
//!
//! ```
//! let system = opportune::examples::find("three-components")?.system()?;
//! assert_eq!(system.components().len(), 3);
//! # Ok::<(), opportune::Error>(())
//! ```

use serde::Serialize;

use crate::error::{Error, Result};
use crate::input::{Source, SystemFile};
use crate::model::System;

macro_rules! files {
    ($($name:literal),* $(,)?) => {
        &[$(($name, include_str!(concat!("../data/", $name, ".toml")))),*]
    };
}

/// The name and the text of each, from small to large. The first line of a file describes it.
const FILES: &[(&str, &str)] = files![
    "three-components",
    "identical-2",
    "coupling",
    "staircase",
    "planned-stops",
    "mixed-4",
    "conveyor",
    "plant",
    "fifteen-lasers",
    "three-groups",
    "identical-1000",
];

/// A system that ships with the crate.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Example {
    /// What [`find`] knows it by.
    pub name: &'static str,
    /// What it is, in one line.
    pub description: &'static str,
    /// Its system file.
    pub toml: &'static str,
}

impl Example {
    /// The system that its file describes, with every preventive threshold set.
    pub fn system(&self) -> Result<System> {
        let file = SystemFile::parse(&Source::new(self.name, self.toml))?;
        file.policy().cloned()
    }
}

/// Every built-in system.
pub fn all() -> Vec<Example> {
    let example = |&(name, toml): &(&'static str, &'static str)| {
        let first_line = toml.lines().next().unwrap_or_default();
        Example {
            name,
            description: first_line.trim_start_matches(['#', ' ']),
            toml,
        }
    };
    FILES.iter().map(example).collect()
}

/// The built-in system of this name, in any letter case and with or without `.toml`.
pub fn find(name: &str) -> Result<Example> {
    let wanted = name.to_lowercase();
    let wanted = wanted.strip_suffix(".toml").unwrap_or(&wanted);
    let found = all().into_iter().find(|example| example.name == wanted);
    found.ok_or_else(|| {
        let names: Vec<&str> = FILES.iter().map(|file| file.0).collect();
        Error::invalid(
            name,
            "is not a built-in system",
            format!("use one of {}", names.join(", ")),
        )
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_system_in_data_is_built_in_and_valid() {
        let folder = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/data")).unwrap();
        let names = folder.map(|entry| entry.unwrap().file_name().into_string().unwrap());
        // The tutorial's pump is no whole system until its wear is fitted.
        let is_system = |name: &String| name.ends_with(".toml") && !name.starts_with("pump");
        let names: Vec<String> = names.filter(is_system).collect();
        assert_eq!(names.len(), all().len());
        for name in names {
            let example = find(&name).unwrap();
            assert!(example.toml.starts_with("# "), "{name} has no description");
            assert_eq!(example.system().unwrap().warnings(), [""; 0]);
        }
    }
}
