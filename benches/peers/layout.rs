//! The layout benchmark.

pub fn run() {}
