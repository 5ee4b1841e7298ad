//! `treeweld layer-cost`.

use serde_json::json;

use crate::support::Desk;

#[test]
fn the_worked_examples_have_their_known_costs() {
    let desk = Desk::new();
    let doubling = "1,2,4,8,16,32,64,128,256,512,1024";
    for (nodes, exponent, costs, known, best) in [
        (1024, 0.5, "1", &[(1, 123_904.0), (4, 262_144.0), (10, 40_960.0), (11, 11_264.0)][..], 11),
        (1024, 0.5, doubling, &[(1, 123_904.0), (2, 307_200.0), (11, 2_096_128.0)], 1),
        (
            1024,
            0.5,
            "10,1,1,1,1000",
            &[(1, 1_239_040.0), (4, 851_968.0), (5, 50_828_288.0), (11, 7_181_312.0)],
            4,
        ),
        (16, 1.0, "1", &[(1, 2022.352), (8, 2304.0), (11, 271.771)], 11),
    ] {
        let found = desk.json(&format!("layer-cost --nodes {nodes} --exponent {exponent} --costs {costs}"));
        assert_eq!((&found["best_layers"], found["choices"].as_array().unwrap().len()), (&json!(best), 11));
        for &(layers, cost) in known {
            assert!((found["choices"][layers - 1]["cost"].as_f64().unwrap() - cost).abs() < 1e-3, "{found}");
        }
    }
}

#[test]
fn under_a_cap_one_layer_can_win() {
    let text = Desk::new().run("layer-cost --nodes 1024 --exponent 1/2 --max-layers 6");
    assert!(text.contains("1 of at most 6 layers, at a cost of 123,904"), "{text}");
}

#[test]
fn a_graph_gives_its_own_size_and_exponent() {
    let desk = Desk::new();
    let cube = desk.json("layer-cost hypercube:8");
    assert!(cube["nodes"] == 256 && cube["exponent"].as_f64().unwrap() > 0.9, "{cube}");
    let tree = desk.json("layer-cost complete:255 --nodes 4096");
    assert!(tree["measured_exponent"].as_f64().unwrap() < 0.1, "{tree}");
    assert_eq!((&tree["exponent"], &tree["best_layers"]), (&json!(0.5), &json!(13)));
}

#[test]
fn bad_options_are_refused() {
    let desk = Desk::new();
    for (options, said) in [
        ("--nodes 16", "--exponent"),
        ("--nodes 0 --exponent 1", "--nodes"),
        ("--nodes 99999999999 --exponent 1", "--nodes"),
        ("--nodes 16 --exponent 0.3", "from 0.5 to 1"),
        ("--nodes 16 --exponent 1 --costs 1,-2", "too small"),
        ("--nodes 16 --exponent 1 --costs nan", "not a number"),
    ] {
        desk.refuses(&format!("layer-cost {options}"), 2, &[said]);
    }
}
