//! Which simulator will finish first.

use super::harness::Harness;
use super::verilate::tools_key;
use super::{Bench, Simulator};
use crate::tools::IVERILOG;

/// The one that is installed, or else the quicker by a rough model of seconds. Only the ratios matter.
pub(super) fn quickest(bench: &Bench, harness: Option<&Harness>) -> Simulator {
    if tools_key().is_err() {
        return Simulator::Icarus;
    }
    if IVERILOG.find().is_err() || harness.is_some_and(Harness::is_cached) {
        return Simulator::Verilator;
    }
    let Bench { assembly, reference, options, stimulus, .. } = bench;
    let (chips, design) = (assembly.dies.len() as f64, assembly.design(0));
    // A processor and its twin cost about as much as this many points.
    let gates = f64::from(design.points()) + 30.0 * f64::from(design.slots());
    let shifts =
        if options.shift { 2.0 * chips * f64::from(reference.settings.layout(0).bits()) } else { 0.0 };
    let cycles = stimulus.cycles(reference.round_trip([1, 1]));

    let icarus = chips * gates * (1e-4 + 3e-7 * cycles + 5e-8 * shifts);
    let compiled_chips = if harness.is_some() { 1.0 } else { chips };
    let verilator = 4.0 + 1e-3 * compiled_chips * gates + 3e-9 * chips * gates * (cycles + shifts);
    if icarus < verilator { Simulator::Icarus } else { Simulator::Verilator }
}
