//! The `opportune` command.

fn main() -> std::process::ExitCode {
    opportune::cli::run(std::env::args_os()).into()
}
