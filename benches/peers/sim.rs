//! One compiled chip against simulators that take the whole system. Compile time is included.

use std::fs;

use crate::support::{header, row, treeweld};

pub fn run() {
    let dir = tempfile::tempdir().unwrap();
    let dir = dir.path();
    header(&["Nodes", "Chips", "Method", "Seconds", "CPU seconds", "Against the first", "Peak MB"]);
    let mut first = None;
    for (nodes, method, options, is_cached) in [
        (1023, "one compiled chip", "--simulator verilator", false),
        (1023, "Verilator, flat", "--simulator verilator --flat", false),
        (1023, "Icarus", "--simulator icarus", false),
        (65_535, "one compiled chip", "--simulator verilator", false),
        (65_535, "the same, cached", "--simulator verilator", true),
        (1_048_575, "one compiled chip", "--simulator verilator", false),
    ] {
        treeweld(dir, &format!("build complete:{nodes} --emit welds,rtl -o out"));
        if !is_cached && dir.join("cache").exists() {
            fs::remove_dir_all(dir.join("cache")).unwrap();
        }
        let run = treeweld(dir, &format!("sim out {options}"));
        assert_eq!(run.json()["cached"], is_cached);
        row(&[
            nodes.to_string(),
            run.json()["chips"].to_string(),
            method.to_owned(),
            format!("{:.1}", run.seconds),
            format!("{:.1}", run.cpu_seconds),
            format!("{:.2}", run.seconds / *first.get_or_insert(run.seconds)),
            format!("{:.0}", run.peak_megabytes),
        ]);
    }
}
