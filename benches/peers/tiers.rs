//! The tiers benchmark.

pub fn run() {}
