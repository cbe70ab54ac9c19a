//! The commands of the manual run, and print what it shows. Its links lead somewhere.

use std::fs;
use std::path::{Path, PathBuf};

use assert_cmd::Command;
use tempfile::TempDir;

/// The ways in which the pages call the command.
const PROMPTS: [&str; 2] = ["$ opportune ", "$ cargo run --release -- "];

fn read(path: impl AsRef<Path>) -> String {
    fs::read_to_string(path).unwrap()
}

/// The pages in a folder.
fn pages(folder: &str) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|own| own.unwrap().path());
    let is_page = |path: &PathBuf| path.extension().is_some_and(|ending| ending == "md");
    paths.filter(is_page).collect()
}

/// The words of a line, without the error bound, whose digits depend on the processor.
fn words(line: &str) -> Vec<&str> {
    let figures = line.split("(error at most").next().unwrap();
    figures.split_whitespace().collect()
}

/// Whether a `line` of a page stands for the `printed` one. A last word `…` stands for the rest.
fn stands_for(line: &str, printed: &str) -> bool {
    let (line, printed) = (words(line), words(printed));
    match line.strip_suffix(&["…"]) {
        Some(start) => printed.starts_with(start),
        None => printed == line,
    }
}

/// Runs the `console` blocks of a page in order, in a folder with a copy of `data/`. What a block
/// shows must be among the lines that its command prints, in their order. Returns the folder and
/// the number of commands.
fn run_page(page: &Path) -> (TempDir, usize) {
    let folder = tempfile::tempdir().unwrap();
    let inside = |path: &Path| folder.path().join(path);
    fs::create_dir(inside("data".as_ref())).unwrap();
    for entry in fs::read_dir("data").unwrap() {
        let path = entry.unwrap().path();
        fs::copy(&path, inside(&path)).unwrap();
    }
    let text = read(page);
    let blocks = text.split("```console").skip(1);
    let (mut printed, mut passed, mut commands) = (String::new(), 0, 0);
    for line in blocks.flat_map(|block| block.split("```").next().unwrap().lines()) {
        if let Some((from, to)) = (line.strip_prefix("$ cp ")).and_then(|own| own.split_once(' ')) {
            fs::copy(inside(from.as_ref()), inside(to.as_ref())).unwrap();
            commands += 1;
        } else if let Some(args) = PROMPTS.iter().find_map(|prompt| line.strip_prefix(prompt)) {
            let mut command = Command::new(env!("CARGO_BIN_EXE_opportune"));
            let run = command.current_dir(&folder).args(args.split(' ')).assert();
            printed = String::from_utf8(run.success().get_output().stdout.clone()).unwrap();
            (passed, commands) = (0, commands + 1);
        } else if !line.is_empty() && line != "…" {
            let mut rest = printed.lines().skip(passed);
            let Some(at) = rest.position(|own| stands_for(line, own)) else {
                let page = page.display();
                panic!("{page} has\n{line}\nbut the command prints\n{printed}");
            };
            passed += at + 1;
        }
    }
    (folder, commands)
}

#[test]
fn the_readme_leads_from_a_workbook_to_the_report() {
    let (folder, commands) = run_page("README.md".as_ref());
    assert!(commands >= 3);
    assert!(read(folder.path().join("mill.html")).contains("</svg>"));
    let page = read(folder.path().join("conveyor.html"));
    for text in [
        "95% interval",
        "data of 2026-06-30",
        "At the next stop",
        "Spares for the coming year",
        "The lives of 3 of the 5 parts come from their data",
        "fitted to ",
    ] {
        assert!(page.contains(text), "the page lacks {text}");
    }
    assert!(!page.contains("Check the input") && !page.contains("--work"));
}

#[test]
fn the_tutorial_is_true_and_quotes_its_report() {
    let (folder, _) = run_page("docs/tutorial.md".as_ref());
    assert!(read(folder.path().join("fit.svg")).contains("</svg>"));
    let (tutorial, report) = (
        read("docs/tutorial.md"),
        read(folder.path().join("pump.html")),
    );
    let quotes: Vec<&str> = (tutorial.lines())
        .filter_map(|line| line.strip_prefix("> "))
        .collect();
    assert!(!quotes.is_empty());
    for quote in quotes {
        assert!(report.contains(quote), "the report does not say: {quote}");
    }
}

#[test]
fn the_other_pages_are_true() {
    let others = pages("docs")
        .into_iter()
        .filter(|own| !own.ends_with("tutorial.md"));
    assert!(others.map(|page| run_page(&page).1).sum::<usize>() > 0);
}

/// The anchor that GitHub gives a heading.
fn anchor(heading: &str) -> String {
    let text = heading.trim_start_matches('#').trim().to_lowercase();
    let is_dropped = |c: char| !(c.is_alphanumeric() || " -_".contains(c));
    text.replace(is_dropped, "").replace(' ', "-")
}

#[test]
fn links_lead_somewhere_and_the_readme_lists_every_page() {
    let (readme, mut broken) = (read("README.md"), Vec::new());
    for page in pages("docs") {
        let link = format!("](docs/{})", page.file_name().unwrap().display());
        assert!(readme.contains(&link), "the README lacks {link}");
    }
    let all = [
        pages("docs"),
        pages("docs/methods"),
        vec!["README.md".into()],
    ];
    for page in all.concat() {
        let text = read(&page);
        let links = text.split("](").skip(1);
        let links = links.filter_map(|rest| Some(rest.split_once(')')?.0));
        for link in links.filter(|link| !link.contains([':', ' '])) {
            let (file, place) = link.split_once('#').unwrap_or((link, ""));
            let target = match file {
                "" => page.clone(),
                _ => page.with_file_name(file),
            };
            let is_place = |line: &str| line.starts_with('#') && anchor(line) == place;
            if !(target.exists() && (place.is_empty() || read(&target).lines().any(is_place))) {
                broken.push(format!("{}: {link}", page.display()));
            }
        }
    }
    assert_eq!(broken, [""; 0]);
}
