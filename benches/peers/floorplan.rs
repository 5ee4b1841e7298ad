//! The floorplan benchmark.

pub fn run() {}
