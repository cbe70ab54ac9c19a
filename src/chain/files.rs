//! The chain as files.

use std::path::Path;

use super::Chain;
use crate::error::{Error, Result};
use crate::render::{Cell, Csv, OutputFile};

/// The files `states.csv` and `Q.mtx` of a folder, checked before the work starts.
#[derive(Debug, Clone)]
pub struct ChainFiles {
    states: OutputFile,
    matrix: OutputFile,
}

impl ChainFiles {
    /// Creates the folder if need be, and checks that both files can be written.
    pub fn new(folder: impl AsRef<Path>) -> Result<Self> {
        let folder = folder.as_ref();
        std::fs::create_dir_all(folder).map_err(|why| {
            let problem = format!("cannot be used as a folder: {why}");
            Error::file(
                folder.display().to_string(),
                None,
                problem,
                "choose another",
            )
        })?;
        Ok(Self {
            states: OutputFile::new(folder.join("states.csv"))?,
            matrix: OutputFile::new(folder.join("Q.mtx"))?,
        })
    }

    /// Refuses to overwrite `input`.
    pub fn apart_from(self, input: impl AsRef<Path>) -> Result<Self> {
        Ok(Self {
            states: self.states.apart_from(&input)?,
            matrix: self.matrix.apart_from(&input)?,
        })
    }

    /// Writes Q in Matrix Market's coordinate format, and for each state its levels, π, cost and
    /// time. Both number the states from 1.
    pub fn write(&self, chain: &Chain) -> Result<()> {
        self.matrix.write_with(|out| {
            writeln!(out, "%%MatrixMarket matrix coordinate real general")?;
            writeln!(
                out,
                "% Q(i, j): the chance that the next visit takes state i to state j"
            )?;
            writeln!(out, "{0} {0} {1}", chain.states, chain.nonzeros)?;
            for (from, row) in (1..).zip(chain.q.rows()) {
                for (to, chance) in (1..).zip(row).filter(|(_, chance)| **chance > 0.0) {
                    writeln!(out, "{from} {to} {chance:e}")?;
                }
            }
            Ok(())
        })?;
        let levels = chain.units.iter().map(|unit| format!("level of {unit}"));
        let header = ["state", "pi", "cost", "time"].map(String::from);
        let mut table = Csv::new(header.into_iter().chain(levels));
        for (state, levels) in chain.levels.rows().into_iter().enumerate() {
            let values = [chain.pi[state], chain.cost[state], chain.time[state]];
            let values = values
                .into_iter()
                .chain(levels.iter().copied())
                .map(Cell::from);
            table.row(std::iter::once(Cell::Whole(state as u64 + 1)).chain(values));
        }
        self.states.write(table.finish())
    }
}
