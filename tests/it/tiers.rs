//! `treeweld tiers`.

use serde_json::json;

use crate::support::{Desk, corpus, succeed};

/// The second column of tiers.csv.
fn tiers(desk: &Desk) -> Vec<usize> {
    desk.read("out/tiers.csv")
        .lines()
        .skip(1)
        .map(|row| row.rsplit_once(',').unwrap().1.parse().unwrap())
        .collect()
}

#[test]
fn a_mesh_is_sliced_straight_and_the_figures_match_the_table() {
    let desk = Desk::new();
    let found = desk.json("tiers mesh:16x16 --tiers 4 --imbalance 0 -o out");
    let tier = tiers(&desk);
    let across = (0..256).filter(|node| node % 16 < 15).map(|node| tier[node].abs_diff(tier[node + 1]));
    let vias: usize = across.chain((0..240).map(|node| tier[node].abs_diff(tier[node + 16]))).sum();
    assert_eq!((vias, &found["vias"], &found["vias_between"]), (48, &json!(48), &json!([16, 16, 16])));
    assert_eq!((&found["loads"], &desk.read_json("out/tiers.json")), (&json!([64, 64, 64, 64]), &found));
    assert!(["Isometric view", "Tier 3"].iter().all(|title| desk.read("out/tiers.svg").contains(title)));
}

#[test]
fn verify_passes_a_result_and_fails_it_once_a_node_has_moved() {
    let desk = Desk::new();
    desk.run("tiers path:8 --tiers 2 --imbalance 0 -o out");
    assert_eq!(desk.json("verify out")["vias"], 1);
    desk.edit("out/tiers.csv", |table| table.replacen(",0\n", ",1\n", 1));
    desk.refuses("verify out", 1, &["tier 1 holds 5 of 8"]);
}

#[test]
fn node_weights_and_net_weights_both_count() {
    let desk = Desk::new();
    desk.write("a.hgr", "3 5 11\n9 1 2\n1 2 3 4\n9 3 4 5\n4\n2\n2\n2\n2\n");
    let found = desk.json("tiers a.hgr --tiers 2 -o out");
    assert_eq!((&found["vias"], &found["loads"]), (&json!(1), &json!([6, 6])));
}

#[test]
fn names_stay_text_and_keep_the_inputs_order() {
    let desk = Desk::new();
    let table = "From;To\r\n=1+1;<script>\r\n<script>;\"a,\nb\"\r\n\"a,\nb\";é\r\n";
    desk.write(
        "e.csv",
        [0xfeff].into_iter().chain(table.encode_utf16()).flat_map(u16::to_le_bytes).collect::<Vec<_>>(),
    );
    desk.run("tiers e.csv --tiers 1 -o out");
    assert_eq!(desk.read("out/tiers.csv"), "node,tier\n'=1+1,0\n<script>,0\n\"a,\nb\",0\né,0\n");
    assert_eq!(desk.json("verify out")["nodes"], 4);
    assert!(!desk.read("out/tiers.svg").contains("<script"));
}

#[test]
fn a_limit_that_had_to_bend_or_leaves_tiers_empty_is_pointed_out() {
    let desk = Desk::new();
    for (line, said) in [
        ("complete:7 --tiers 2 --imbalance 0", "a tier may hold 4"),
        ("path:12 --tiers 4 --imbalance 25", "fit on 2 of the 4 tiers"),
        ("path:1 --tiers 256", "fit on 1 of the 256 tiers"),
    ] {
        let messages = desk.messages(&format!("tiers {line} -o out"));
        assert!(messages.contains(said), "{messages}");
    }
}

#[test]
fn the_impossible_is_refused() {
    let desk = Desk::new();
    desk.write("heavy.graph", "3 0 10\n1\n8\n1\n");
    desk.write("odd.graph", "3 0 10\n4\n4\n4\n");
    desk.write("vast.hgr", "1 1000000000000\n1 2\n");
    for (line, said) in [
        ("heavy.graph --tiers 2", &["the node `2` weighs 8", "--imbalance to 30"][..]),
        ("odd.graph --tiers 2", &["no way was found", "--imbalance to 16.67"]),
        ("vast.hgr --tiers 2", &["vast.hgr:1", "more than"]),
        ("odd.graph --tiers 2 --format hmetis", &["odd.graph:1", "no nodes"]),
        ("mash:4x4 --tiers 2", &["no such file or generator", "mesh-of-trees"]),
        ("mesh:4x4 --tiers 0", &["--tiers"]),
        ("mesh:4x4 --tiers 2 --imbalance -1", &["from 0 to 100"]),
    ] {
        desk.refuses(&format!("tiers {line} -o out"), 2, said);
    }
    assert!(!desk.path("out/tiers.csv").exists());
}

#[test]
fn the_result_is_the_same_on_any_number_of_threads() {
    let desk = Desk::new();
    let [one, three] = ["1", "3"].map(|threads| {
        succeed(
            desk.command("tiers mesh-of-trees:32 --tiers 5 --effort 0.3 -o out")
                .env("RAYON_NUM_THREADS", threads),
        );
        desk.read("out/tiers.csv") + &desk.read("out/tiers.svg")
    });
    assert!(one == three);
}

#[test]
#[ignore = "needs the corpus"]
fn ibm01_is_cut_as_well_as_is_known() {
    let desk = Desk::new();
    let found = desk.json("tiers corpus/graphs/hmetis/ibm01.hgr --tiers 2 --imbalance 2 --effort 0.5 -o out");
    let tier = tiers(&desk);
    let is_cut = |net: &&str| {
        let sides: Vec<usize> =
            net.split_whitespace().map(|pin| tier[pin.parse::<usize>().unwrap() - 1]).collect();
        sides.contains(&0) && sides.contains(&1)
    };
    let cut = std::fs::read_to_string(corpus("graphs/hmetis/ibm01.hgr"))
        .unwrap()
        .lines()
        .skip(1)
        .filter(is_cut)
        .count();
    assert!(found["vias"] == cut && cut <= 205, "{found}");
    assert!(tier.iter().sum::<usize>().abs_diff(6376) <= 255);
}

#[test]
#[ignore = "needs the corpus"]
fn metis_graphs_need_fewer_vias_than_gpmetis_parts_in_their_best_order() {
    let desk = Desk::new();
    for (count, peer) in [(4, 1040), (8, 2364)] {
        let found = desk.json(&format!(
            "tiers corpus/graphs/metis/delaunay_n15.graph --tiers {count} --imbalance 2 --effort 0.3 -o out"
        ));
        assert!(found["nets"] == 98_274 && found["vias"].as_u64().unwrap() < peer, "{found}");
    }
    let weighted = desk.json("tiers corpus/graphs/metis/example_weighted.graph --tiers 3 -o out");
    assert_eq!((&weighted["nodes"], &weighted["nets"]), (&json!(132), &json!(328)));
}
