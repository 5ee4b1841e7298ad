//! Weld copies of one blank chip into any binary tree.

mod assembly;
mod chip;
mod cli;
mod emit;
mod error;
mod folder;
mod graph;
mod machine;
mod pack;
mod pe;
mod progress;
mod random;
mod read;
mod space;
mod table;
mod tree;
mod verify;

pub use cli::run_command_line;
pub use error::{Error, ErrorKind, Result};
#[cfg(fuzzing)]
pub use read::fuzz::fuzz;
