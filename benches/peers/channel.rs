//! The channel benchmark.

pub fn run() {}
