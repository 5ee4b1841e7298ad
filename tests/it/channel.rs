//! `treeweld channel`.

use std::collections::HashSet;

use serde_json::Value;

use crate::support::{Desk, succeed};

/// Every point along a wire of a wires.json or a layout.json.
pub fn points(wire: &Value) -> Vec<[i64; 3]> {
    let corners: Vec<[i64; 3]> = serde_json::from_value(wire["corners"].clone()).unwrap();
    let mut points = vec![corners[0]];
    for corner in corners {
        while let Some(mut next) = points.last().copied().filter(|&last| last != corner) {
            let axis = (0..3).find(|&axis| next[axis] != corner[axis]).unwrap();
            next[axis] += (corner[axis] - next[axis]).signum();
            points.push(next);
        }
    }
    points
}

fn number(summary: &Value, key: &str) -> u64 {
    summary[key].as_u64().unwrap()
}

#[test]
fn the_construction_keeps_its_bounds_and_the_search_is_no_higher() {
    let desk = Desk::new();
    for family in ["random", "transpose", "reversal", "half-swap"] {
        for side in [1, 2, 3, 6] {
            let built = desk.json(&format!("channel {family}:{side} --method construct -o out"));
            assert!(
                number(&built, "height") <= 3 * side && number(&built, "longest_wire") < 9 * side,
                "{built}"
            );
            let found = desk.json(&format!("channel {family}:{side} --effort 0.2 -o out"));
            let range = number(&found, "lower_bound")..=number(&built, "height").min(side + 2);
            assert!(range.contains(&number(&found, "height")), "{found}");
        }
    }
}

#[test]
fn the_search_routes_64_nets_in_a_third_of_the_papers_height() {
    let desk = Desk::new();
    for (family, height) in [("random", 6), ("transpose", 6), ("reversal", 8), ("half-swap", 5)] {
        let found = desk.json(&format!("channel {family}:8 -o out"));
        assert!(number(&found, "height") <= height, "{family}: {found}");
    }
}

#[test]
fn a_table_of_a_few_nets_gets_disjoint_wires_in_its_order() {
    let desk = Desk::new();
    desk.write("nets.csv", "sx,sy,tx,ty\n2,0,0,1\n0,0,2,2\n1,1,1,1\n");
    for (options, length) in [("--method construct", 6), ("--side 5", 10)] {
        let summary = desk.json(&format!("channel nets.csv -o . {options}"));
        let (file, top) = (desk.read_json("wires.json"), number(&summary, "height") as i64 - 1);
        let wires: Vec<_> = file["wires"].as_array().unwrap().iter().map(points).collect();
        let ends: Vec<_> = wires.iter().map(|wire| [wire[0], wire[wire.len() - 1]]).collect();
        assert_eq!(ends, [[[4, 0, top], [0, 2, 0]], [[0, 0, top], [4, 4, 0]], [[2, 2, top], [2, 2, 0]]]);
        assert_eq!(wires.concat().iter().collect::<HashSet<_>>().len(), wires.concat().len());
        assert_eq!(file["size"], serde_json::json!([length, length, top + 1]));
        assert!(desk.read("channel.svg").contains("Isometric view"));
    }
}

#[test]
fn a_channel_too_large_to_negotiate_still_beats_the_construction() {
    let found = Desk::new().json("channel random:100 --effort 0.1 -o out");
    assert!(number(&found, "height") <= 200, "{found}");
}

#[test]
fn results_do_not_depend_on_threads() {
    let desk = Desk::new();
    let wires = |threads| {
        succeed(desk.command("channel random:6 -o out").env("RAYON_NUM_THREADS", threads));
        desk.read("out/wires.json")
    };
    assert_eq!(wires("1"), wires("3"));
}

#[test]
fn bad_nets_are_refused_before_anything_is_written() {
    let desk = Desk::new();
    desk.write("twice.csv", "sx,sy,tx,ty\n0,0,1,1\n1,0,1,1\n");
    desk.refuses("channel twice.csv -o out", 2, &["twice.csv:3", "bottom terminal (1, 1)", "line 2"]);
    desk.refuses("channel random:99999999999 -o out", 2, &["from 1 to 2048"]);
    desk.refuses("channel swap:4 -o out", 2, &["half-swap"]);
    desk.refuses("channel random:4 --side 3 -o out", 2, &["--side", "4 or more"]);
    desk.refuses("channel random:4 --effort 0 -o out", 2, &["--effort"]);
    assert!(!desk.path("out").exists());
}

#[test]
fn verify_passes_a_result_and_fails_a_damaged_one() {
    let desk = Desk::new();
    desk.write("nets.csv", "sx,sy,tx,ty\n0,0,0,0\n1,0,1,0\n");
    let straight = "[[0,0,1],[0,0,0]]";
    for (file, from, to, said) in [
        (
            "wires.json",
            straight,
            "[[0,0,1],[3,0,1],[3,1,1],[0,1,1],[0,1,0],[0,0,0]]",
            "share the point [2, 0, 1]",
        ),
        ("wires.json", straight, "[[0,0,1],[1,1,1],[0,0,0]]", "askew"),
        ("wires.json", straight, "[]", "does not run from"),
        ("wires.json", straight, "[[0,0,-1]]", "damaged"),
        ("request.json", "[1,0,1,0]", "[1,0,1,1]", "wire 1 does not run from [2, 0, 1] to [2, 2, 0]"),
        ("request.json", ",[1,0,1,0]", "", "2 wires for 1 nets"),
    ] {
        desk.run("channel nets.csv -o out");
        assert_eq!(desk.json("verify out")["height"], 2);
        desk.edit(&format!("out/{file}"), |text| text.replace(from, to));
        desk.refuses("verify out", 1, &[said]);
    }
}

#[test]
#[ignore = "needs the corpus"]
fn the_outside_checker_agrees() {
    let desk = Desk::new();
    for line in ["random:9 --method construct", "reversal:6", "transpose:20 --effort 0.001"] {
        let ours = desk.json(&format!("channel {line} -o out"));
        let theirs = desk.outside_check("check_space.py", "out/wires.json");
        assert_eq!([&theirs["size"], &theirs["longest"]], [&ours["size"], &ours["longest_wire"]]);
    }
}
