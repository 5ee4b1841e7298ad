//! `channel`: the search against the paper's construction and the lower bound, and both on a million nets.

use crate::support::{header, row, treeweld};

pub fn run() {
    let scratch = tempfile::tempdir().unwrap();
    let channel =
        |nets: &str, method| treeweld(scratch.path(), &format!("channel {nets} --method {method} -o out"));

    header(&[
        "Nets",
        "Lower bound",
        "Search",
        "Construction",
        "Longest wire, search",
        "Longest wire, construction",
        "CPU s",
    ]);
    for side in [8, 16, 32] {
        for family in ["random", "transpose", "reversal", "half-swap"] {
            let nets = format!("{family}:{side}");
            let (run, built) = (channel(&nets, "search"), channel(&nets, "construct").json());
            let found = run.json();
            let figures = [
                &found["lower_bound"],
                &found["height"],
                &built["height"],
                &found["longest_wire"],
                &built["longest_wire"],
            ];
            row(&[&[nets], &figures.map(ToString::to_string)[..], &[format!("{:.1}", run.cpu_seconds)]]
                .concat());
        }
    }

    header(&["Nets", "Method", "Lower bound", "Height", "CPU s", "Peak MB"]);
    for (nets, method) in [("random:64", "search"), ("random:1000", "search"), ("random:1000", "construct")] {
        let run = channel(nets, method);
        let [bound, height] = ["lower_bound", "height"].map(|key| run.json()[key].to_string());
        let (seconds, megabytes) = (format!("{:.1}", run.cpu_seconds), format!("{:.0}", run.peak_megabytes));
        row(&[nets.into(), method.into(), bound, height, seconds, megabytes]);
    }
}
