//! The one place where the options that the library's messages name become the command's flags.

use crate::Error;
use crate::message::{FUNCTIONS, OPTIONS, option_in};

/// The options whose flag is not their own name with dashes.
const RENAMED: &[(&str, &str)] = &[
    ("tolerance", "tol"),
    ("known_shape", "shape"),
    ("standard_error", "stderr"),
    ("schedule_restart", "restart"),
    ("schedule_next_stop_in", "next-stop-in"),
    ("schedule_interval", "interval"),
    ("schedule_min_interval", "min-interval"),
    ("schedule_max_interval", "max-interval"),
];

/// The JSON keys that hold messages.
const MESSAGE_KEYS: [&str; 3] = ["\"warnings\": ", "\"notes\": ", "\"remedy\": "];

/// An option's flag, without its leading dashes.
fn flag(option: &str) -> String {
    let renamed = RENAMED.iter().find(|pair| pair.0 == option);
    renamed.map_or_else(|| option.replace('_', "-"), |pair| pair.1.into())
}

/// What the command says for this text between two backticks, if that differs.
fn respelt(text: &str) -> Option<String> {
    if FUNCTIONS.contains(&text) {
        return Some(format!("`opportune {}`", flag(text)));
    }
    Some(match option_in(text)? {
        (name, Some(value)) => format!("--{} {value}", flag(name)),
        (name, None) => format!("--{}", flag(name)),
    })
}

/// A message of the library in the command's words.
pub fn translate(message: &str) -> String {
    let (mut done, mut rest) = (String::new(), message);
    while let Some((before, after)) = rest.split_once('`') {
        done += before;
        let named = after.split_once('`');
        match named.and_then(|(text, tail)| Some((respelt(text)?, tail))) {
            Some((words, tail)) => (done, rest) = (done + &words, tail),
            None => (done, rest) = (done + "`", after),
        }
    }
    done + rest
}

/// An error in the command's words. The name of a file is left as it is.
pub fn explain(error: &Error) -> String {
    let mut error = error.clone();
    if let Error::Invalid { key, .. } = &mut error
        && OPTIONS.contains(&key.as_str())
    {
        // Beside the keys of an input file, the dashes tell that it is the flag that is wrong.
        let describes_input =
            key.starts_with("failure_") || key.starts_with("schedule_") || key == "resolution";
        *key = if describes_input { "--" } else { "" }.to_owned() + &flag(key);
    }
    if let Error::Invalid {
        problem, remedy, ..
    }
    | Error::File {
        problem, remedy, ..
    }
    | Error::Unsolved { problem, remedy } = &mut error
    {
        (*problem, *remedy) = (translate(problem), translate(remedy));
    }
    error.to_string()
}

/// Pretty-printed JSON, which has one value on a line, with its messages in the command's words.
pub fn translate_json(json: &str) -> String {
    let mut in_list = false;
    let line = |line: &str| {
        let text = line.trim_start();
        let opens = MESSAGE_KEYS.iter().any(|key| text.starts_with(key));
        in_list = (in_list && text.starts_with('"')) || (opens && text.ends_with('['));
        if opens || in_list {
            translate(line) + "\n"
        } else {
            format!("{line}\n")
        }
    };
    json.lines().map(line).collect()
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    use super::*;
    use crate::cli::Cli;
    use crate::message::quoted;

    #[test]
    fn every_option_has_its_flag_and_every_function_its_command() {
        let cli = Cli::command();
        let arguments = cli.get_subcommands().flat_map(clap::Command::get_arguments);
        let flags: Vec<&str> = arguments.filter_map(clap::Arg::get_long).collect();
        for option in OPTIONS {
            assert!(flags.contains(&flag(option).as_str()), "{option}");
        }
        for function in FUNCTIONS {
            assert!(cli.find_subcommand(flag(function)).is_some(), "{function}");
        }
    }

    #[test]
    fn options_become_flags_and_keys_stay() {
        assert_eq!(
            translate("`count`: a ` and `tolerance`, `date_order = day-first` or `simulate`"),
            "`count`: a ` and --tol, --date-order day-first or `opportune simulate`"
        );
        let error = Error::invalid("standard_error", "is -1", "give `claim_visits`");
        assert_eq!(explain(&error), "`stderr` is -1; give --claim-visits");
    }

    #[test]
    fn users_text_stays() {
        for text in ["cycles", "simulate", "grid = 3", "a `pair` of"] {
            assert_eq!(translate(&quoted(text)), quoted(text));
        }
        let error = Error::file("`grid`.csv", None, "is empty", "choose a `sheet`");
        assert_eq!(explain(&error), "`grid`.csv: is empty; choose a --sheet");
    }

    #[test]
    fn only_the_messages_of_json_change() {
        let json = |word: &str| {
            let value = serde_json::json!({
                "name": "`visits`", "notes": [word, word], "others": ["`visits`"],
                "part": { "remedy": word, "title": "`visits`", "warnings": [], "x": "`visits`" },
            });
            format!("{value:#}\n")
        };
        assert_eq!(translate_json(&json("`visits`")), json("--visits"));
    }
}
