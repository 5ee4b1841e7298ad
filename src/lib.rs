//! Weld copies of one blank chip into any binary tree.

mod assembly;
mod chip;
mod cli;
mod emit;
mod error;
mod folder;
mod fpga;
mod graph;
mod machine;
mod pack;
mod pe;
mod progress;
mod random;
mod read;
mod sim;
mod space;
mod table;
mod tools;
mod tree;
mod verify;

pub use cli::run_command_line;
pub use error::{Error, ErrorKind, Result};
#[cfg(fuzzing)]
pub use read::fuzz::fuzz;
