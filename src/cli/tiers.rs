//! `treeweld tiers`.

use super::Summary;

#[derive(clap::Args)]
pub(super) struct Args {}

pub(super) fn run(_: &Args) -> anyhow::Result<Summary> {
    anyhow::bail!("this command is not built yet")
}
