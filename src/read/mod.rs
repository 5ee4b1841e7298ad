//! Reading users' files: one module for each format, over one layer that decodes text.

pub(crate) mod defects;
pub(crate) mod graph;
pub(crate) mod model;
pub(crate) mod modules;
pub(crate) mod nets;
pub(crate) mod text;
pub(crate) mod tree;
