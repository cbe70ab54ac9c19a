//! The commands of the manual run, and print what it shows.

use std::fs;
use std::path::Path;

use assert_cmd::Command;

/// The ways in which the pages call the command.
const PROMPTS: [&str; 2] = ["$ opportune ", "$ cargo run --release -- "];

/// The words of a line, without the error bound, whose digits depend on the processor.
fn words(line: &str) -> Vec<&str> {
    let figures = line.split("(error at most").next().unwrap();
    figures.split_whitespace().collect()
}

/// Runs the `console` blocks of a page in order, beside a copy of `data/`. A line `…` stands for
/// any output. Returns the number of commands.
fn run_page(page: &str, folder: &Path) -> usize {
    fs::create_dir(folder.join("data")).unwrap();
    for entry in fs::read_dir("data").unwrap() {
        let path = entry.unwrap().path();
        fs::copy(&path, folder.join(&path)).unwrap();
    }
    let text = fs::read_to_string(page).unwrap();
    let blocks = text.split("```console").skip(1);
    let (mut printed, mut commands) = (String::new(), 0);
    for line in blocks.flat_map(|block| block.split("```").next().unwrap().lines()) {
        if let Some(args) = PROMPTS.iter().find_map(|prompt| line.strip_prefix(prompt)) {
            let mut command = Command::new(env!("CARGO_BIN_EXE_opportune"));
            let run = command.current_dir(folder).args(args.split(' ')).assert();
            printed = String::from_utf8(run.success().get_output().stdout.clone()).unwrap();
            commands += 1;
        } else if !line.is_empty() && line != "…" {
            let shown = printed.lines().any(|own| words(own) == words(line));
            assert!(
                shown,
                "{page} has\n{line}\nbut the command prints\n{printed}"
            );
        }
    }
    commands
}

#[test]
fn the_readme_is_true() {
    let folder = tempfile::tempdir().unwrap();
    assert!(run_page("README.md", folder.path()) >= 3);
}

#[test]
fn the_tutorial_is_true_and_draws_its_pictures() {
    let folder = tempfile::tempdir().unwrap();
    assert_eq!(run_page("docs/tutorial.md", folder.path()), 5);
    for picture in ["fit.svg", "seal.svg"] {
        let svg = fs::read_to_string(folder.path().join(picture)).unwrap();
        assert!(svg.contains("</svg>"));
    }
}

#[test]
fn the_page_on_optimising_is_true() {
    let folder = tempfile::tempdir().unwrap();
    assert_eq!(run_page("docs/optimize.md", folder.path()), 1);
}
