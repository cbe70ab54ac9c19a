//! `opportune verify`.

use super::Status;

#[derive(clap::Args)]
pub struct Args {}

pub(super) fn run(_: &Args) -> opportune::Result<Status> {
    Ok(Status::BadInput)
}
