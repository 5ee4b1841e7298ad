//! Checks of written files. Nothing here shares logic with the engines that made them.

pub(crate) mod assembly;
mod chain;
pub(crate) mod channel;
pub(crate) mod floorplan;
pub(crate) mod layout;
mod saved;
mod spans;
pub(crate) mod tiers;
