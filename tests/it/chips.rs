//! The paper's counts for each chip type, stacked chips, `compare` and `bisect`.

use std::collections::HashSet;

use crate::support::Desk;

#[test]
fn type_c_takes_four_pins_no_welds_and_a_full_board() {
    let desk = Desk::new();
    for (nodes, m) in [3u64, 15, 127, 1023].into_iter().flat_map(|nodes| [2, 4, 16, 64].map(|m| (nodes, m))) {
        let report = desk.json(&format!("build complete:{nodes} --chip c -m {m} --emit welds -o out"));
        let chips = (nodes + 1).div_ceil(m);
        assert_eq!(["chips", "chip_pins", "welds"].map(|key| report[key].as_u64().unwrap()), [chips, 4, 0]);
        let places: HashSet<_> = desk
            .table("out/chips.csv")
            .iter()
            .map(|row| (row["board_x"].clone(), row["board_y"].clone()))
            .collect();
        let [columns, rows] = [0, 1].map(|axis| report["board"][axis].as_u64().unwrap());
        assert!(places.len() as u64 == chips && columns * rows == chips && columns <= 2 * rows);
        desk.run("verify out");
    }
}

#[test]
fn types_a_and_b_come_in_the_published_numbers() {
    let desk = Desk::new();
    for (n, m, q) in (4..=9).flat_map(|n| [(n, 2usize, 1), (n, 4, 2), (n, 8, 3), (n, 16, 4)]) {
        let (nodes, inner) = ((1usize << n) - 1, (1 << q) - 1);
        desk.run(&format!(
            "build complete:{nodes} --chip ab -m {m} --pins {} --emit welds -o out",
            inner + 2
        ));
        let count = |design| desk.table("out/chips.csv").iter().filter(|row| row["design"] == design).count();
        assert_eq!([count("a"), count("b")], [(nodes + 1) / m, (nodes + 1 - m).div_ceil(inner * m)]);
        let is_partly_used = (n - m.ilog2()) % q != 0;
        assert_eq!(desk.table("out/welds.csv").len(), if is_partly_used { 3 } else { 0 });
        desk.run("verify out");
    }
}

#[test]
fn the_track_chips_take_two_welds_a_link_and_the_fewest_tracks() {
    let desk = Desk::new();
    for (chip, most) in [("d", 7), ("e", 20)] {
        let build = format!("build complete:1023 --chip {chip} -m 16 --emit welds -o out");
        let report = desk.json(&build);
        let tracks = report["tracks"].as_u64().unwrap();
        assert!(tracks <= most && report["chips"] == 64 && report["welds"] == 2 * 1023 - 1, "{report}");
        assert_eq!(report["cuts"] == 0, chip == "e");
        desk.refuses(&format!("{build} --tracks {}", tracks - 1), 2, &[&format!("needs {tracks} tracks")]);
        assert_eq!(desk.json(&format!("{build} --tracks 30"))["tracks"], 30);
        desk.run("verify out");
    }
}

#[test]
fn hard_wired_chips_refuse_a_tree_that_is_not_perfect() {
    let desk = Desk::new();
    for (tree, chip) in [("complete:100", "c"), ("path:7", "c"), ("caterpillar:15", "ab")] {
        desk.refuses(
            &format!("build {tree} --chip {chip} -o out"),
            2,
            &["only perfect trees", "lean, f, e or d"],
        );
    }
}

#[test]
#[ignore = "needs the corpus"]
fn every_type_passes_the_outside_check() {
    let desk = Desk::new();
    for chip in ["lean", "f", "e", "d", "c", "ab", "lean --tiers 3", "c --tiers 2"] {
        let report = desk.json(&format!("build complete:511 --chip {chip} -m 16 --emit welds -o out"));
        let found = desk.outside_check("check_assembly.py", "out");
        for key in ["nodes", "chips", "chip_pins", "most_pins_used", "board_wires"] {
            assert_eq!(report[key], found[key], "{key} of {chip}");
        }
    }
}

#[test]
fn tiers_share_the_processors_evenly_with_few_vertical_links() {
    let desk = Desk::new();
    for (chip, tiers, links) in [("lean", 2, 8), ("lean", 4, 24), ("f", 2, 28), ("c", 2, 1), ("c", 4, 4)] {
        let report =
            desk.json(&format!("build complete:255 --chip {chip} --tiers {tiers} --emit welds -o out"));
        assert_eq!(report["vertical_links"], links, "{chip} on {tiers}");
        for row in desk.table("out/placement.csv") {
            assert_eq!(row["tier"], (row["slot"].parse::<u32>().unwrap() * tiers / 64).to_string());
        }
        let points = desk.table("out/chip/points.csv");
        assert_eq!(points.iter().map(|row| &row["tier"]).collect::<HashSet<_>>().len(), tiers as usize);
        for row in desk.table("out/welds.csv") {
            assert_eq!(row["tier"], points[row["point"].parse::<usize>().unwrap()]["tier"]);
        }
        desk.run("verify out");
    }
}

#[test]
fn compare_agrees_with_build_and_says_what_does_not_apply() {
    let desk = Desk::new();
    let rows = desk.json("compare complete:255 -m 16")["types"].as_array().unwrap().clone();
    assert_eq!(rows.len(), 6);
    for row in rows {
        let report = desk.json(&format!(
            "build complete:255 -m 16 --chip {} --emit welds -o out",
            row["chip"].as_str().unwrap()
        ));
        assert!(report.as_object().unwrap().iter().all(|(key, value)| row[key] == *value));
        assert!(row["longest_link_um"].as_f64().unwrap() > 0.0);
    }
    assert_eq!(desk.run("compare random:100").matches("does not apply: ").count(), 2);
}

#[test]
fn bisect_halves_both_colours_of_a_forest() {
    let desk = Desk::new();
    desk.write(
        "forest.csv",
        "node,parent,color\na,,black\nb,a,black\nc,a,black\nd,b,black\nx,,white\ny,x,white\n",
    );
    let found = desk.json("bisect forest.csv");
    for half in found["halves"].as_array().unwrap() {
        assert!(half["black"] == 2 && half["white"] == 1 && half["nodes"].as_array().unwrap().len() == 3);
    }
    assert_eq!(found["cut_edges"], serde_json::json!([["a", "b"], ["x", "y"]]));
    assert_eq!(found["bound"], 5);
}
