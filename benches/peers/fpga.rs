//! What a chip costs on an HX8K, beside Yosys's stock script; and the welded form beside the tree itself.

use std::fs;
use std::path::Path;

use crate::support::{header, measure, row, treeweld};

/// An element that only registers its links, so that all the LUTs are the switches'.
const REGISTERS: &str = "module registers (
    input clk_i, rst_i, config_i, has_left_i, has_right_i, relay_i, parent_i, left_i, right_i,
    output reg parent_o, left_o, right_o);
  always @(posedge clk_i) {parent_o, left_o, right_o} <= rst_i ? 3'd0 : {left_i, right_i, parent_i};
endmodule
";

/// The cells of a kind after a flat `synth_ice40`.
fn cells(dir: &Path, extra_file: &str, top: &str, kind: &str) -> f64 {
    let rtl = dir.join("out/rtl");
    let files = fs::read_to_string(rtl.join("files.f")).unwrap().replace('\n', " ");
    let script = format!("read_verilog {files} {extra_file}; synth_ice40 -top {top}; select -count t:{kind}");
    let said = measure(&rtl, "yosys", &["-p", &script]).stdout;
    said.lines().rev().find_map(|line| line.strip_suffix(" objects.")?.parse().ok()).unwrap()
}

pub fn run() {
    let dir = tempfile::tempdir().unwrap();
    let dir = dir.path();
    fs::write(dir.join("registers.v"), REGISTERS).unwrap();
    header(&["Chip", "LUTs a processor", "By flat `synth_ice40`", "Logic cells", "MHz", "CPU seconds"]);
    for chip in ["-m 64 --pe registers.v", "-m 32", "-m 64"] {
        treeweld(dir, &format!("chip {chip} -o out"));
        let run = treeweld(dir, "fpga out");
        let figure = |name: &str| run.json()[name].as_f64().unwrap();
        row(&[
            format!("`{chip}`"),
            format!("{:.1}", figure("luts") / figure("processors")),
            format!("{:.1}", cells(dir, "", "tw_chip", "SB_LUT4") / figure("processors")),
            figure("logic_cells").to_string(),
            format!("{:.1}", figure("max_clock_mhz")),
            format!("{:.0}", run.cpu_seconds),
        ]);
    }

    header(&["Tree", "Cells of the welded system", "Cells of the tree", "Ratio"]);
    let tree = "random:100 -m 16";
    treeweld(dir, &format!("build {tree} -o out"));
    let [system, direct] = ["tw_system_welded", "tw_tree"].map(|top| cells(dir, "../tb/tw_tree.v", top, "*"));
    row(&[format!("`{tree}`"), system.to_string(), direct.to_string(), format!("{:.3}", system / direct)]);
}
