//! Reading users' files: one module for each format, over one layer that decodes text.

pub(crate) mod assembly;
pub(crate) mod defects;
#[cfg(any(test, fuzzing))]
pub(crate) mod fuzz;
pub(crate) mod graph;
pub(crate) mod model;
pub(crate) mod modules;
pub(crate) mod nets;
pub(crate) mod text;
pub(crate) mod tree;
