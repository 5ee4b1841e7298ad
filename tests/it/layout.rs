//! `treeweld layout`.

use serde_json::{Value, json};

use crate::channel::points;
use crate::support::{Desk, succeed};

const MODELS: [&str; 2] = ["--model one-active-layer", "--model unrestricted"];

fn volume(summary: &Value) -> u64 {
    summary["volume"].as_u64().unwrap()
}

fn height(summary: &Value) -> u64 {
    summary["size"][2].as_u64().unwrap()
}

#[test]
fn a_mesh_fills_its_box_in_whatever_order_its_edges_come() {
    let desk = Desk::new();
    let name = |x: usize, y: usize| format!("n{}", (y * 13 + x) * 37 % 91);
    let across = (0..7).flat_map(|y| (1..13).map(move |x| format!("{},{}\n", name(x - 1, y), name(x, y))));
    let down = (1..7).flat_map(|y| (0..13).map(move |x| format!("{},{}\n", name(x, y), name(x, y - 1))));
    let mut rows: Vec<String> = across.chain(down).collect();
    rows.sort();
    desk.write("mesh.csv", format!("source,target\n{}", rows.concat()));
    for model in MODELS {
        assert_eq!(volume(&desk.json(&format!("layout mesh.csv {model} -o out"))), 91);
        assert_eq!(volume(&desk.json(&format!("layout mesh:32x32 {model} -o out"))), 1024);
    }
    assert_eq!(volume(&desk.json("layout mesh:5x8x6 -o out")), 240);
}

#[test]
fn a_short_search_is_far_smaller_than_the_construction() {
    let desk = Desk::new();
    for (line, most) in [
        ("complete:1023 --model one-active-layer --effort 0.03", 3200),
        ("complete:1023 --effort 0.03", 2744),
        ("mesh-of-trees:16 --model one-active-layer --effort 0.03", 6048),
        ("mesh-of-trees:16 --effort 0.03", 2890),
        ("hypercube:6 --effort 0.4", 1728),
    ] {
        let found = desk.json(&format!("layout {line} -o out"));
        assert!(volume(&found) <= most, "{line}: {found}");
    }
}

#[test]
fn the_constructions_grow_as_the_paper_says() {
    let desk = Desk::new();
    let per_node = |side: u64, model: &str| {
        let built = desk.json(&format!("layout mesh:{side}x{side} --method construct {model} -o out"));
        volume(&built) as f64 / (side * side) as f64
    };
    // Sixteen times the nodes: log N grows by half, and a volume of N^(3/2) would be four times as much a node.
    assert!(per_node(64, MODELS[0]) < 2.0 * per_node(16, MODELS[0]));
    assert!(per_node(64, MODELS[1]) < 1.6 * per_node(16, MODELS[1]));
}

#[test]
fn the_file_has_the_nodes_in_order_and_a_wire_for_each_edge() {
    let desk = Desk::new();
    desk.write("g.csv", "source,target\nb,<script>\n<script>,c\nc,b\nb,c\n");
    let summary = desk.json("layout g.csv --model one-active-layer -o out");
    assert_eq!(
        (&summary["devices_per_tier"], &summary["bounds"]["volume"]["upper"]),
        (&json!([3]), &json!("O(N)"))
    );
    let file = desk.read_json("out/layout.json");
    let devices = file["devices"].as_array().unwrap();
    assert_eq!(devices.iter().map(|device| &device["name"]).collect::<Vec<_>>(), ["b", "<script>", "c"]);
    for (wire, [from, to]) in file["wires"].as_array().unwrap().iter().zip([[0, 1], [1, 2], [2, 0], [0, 2]]) {
        let path = points(wire);
        assert_eq!(json!([wire["from"], wire["to"]]), json!([from, to]));
        assert_eq!(json!([path[0], path[path.len() - 1]]), json!([devices[from]["at"], devices[to]["at"]]));
    }
    assert!(!desk.read("out/layout.svg").contains("<script"));
}

#[test]
fn both_methods_keep_to_a_limit_on_layers() {
    let desk = Desk::new();
    for (graph, layers) in [("mesh-of-trees:4", 1), ("hypercube:5", 2), ("mesh:4x4x4", 3)] {
        let run =
            |method| desk.json(&format!("layout {graph} --max-layers {layers} --method {method} -o out"));
        let (built, found) = (run("construct"), run("search --effort 0.2"));
        assert!(height(&built) <= layers && height(&found) <= layers, "{built} {found}");
        assert!(2 * volume(&found) < volume(&built), "{built} {found}");
    }
}

#[test]
fn too_high_a_degree_is_refused_by_name_or_split() {
    let desk = Desk::new();
    desk.refuses(
        "layout hypercube:6 --model one-active-layer -o out",
        2,
        &["node `0`", "degree 6", "--split"],
    );
    desk.refuses("layout hypercube:5 --max-layers 1 -o out", 2, &["degree 5", "single layer"]);
    let spokes: String = (0..20).map(|leaf| format!("hub,hub~{leaf}\n")).collect();
    desk.write("star.csv", format!("source,target\n{spokes}hub~0,hub~1\n"));
    desk.refuses("layout star.csv -o out", 2, &["node `hub`", "degree 20"]);
    desk.write("wide.hgr", "2 9\n1 2 3 4 5 6 7 8 9\n1 2\n");
    desk.refuses("layout wide.hgr -o out", 2, &["8 others", "--split"]);
    desk.refuses("layout mesh:1025x1024 -o out", 2, &["more than 1048576 devices"]);
    assert!(!desk.path("out").exists());

    assert_eq!(desk.json("layout star.csv --split --effort 0.2 -o out")["devices"], 25);
    let added = &desk.read_json("out/layout.json")["devices"][21];
    assert_eq!((&added["name"], &added["part_of"]), (&json!("hub~20"), &json!(0)));
    assert_eq!(desk.json("layout wide.hgr --split --effort 0.2 -o out")["devices"], 11);
}

#[test]
fn a_flattened_cube_has_the_worked_figures() {
    let desk = Desk::new();
    let flat = desk.json("layout mesh:3x3x3 --flatten -o out");
    assert_eq!(
        json!([flat["size"], flat["longest_wire"], flat["wire_length"]]),
        json!([[18, 18, 1], 5, 216])
    );
    assert_eq!(flat["stacked"]["size"], json!([3, 3, 3]));
    assert_eq!(desk.read_json("out/layout.json")["device_side"], 2);
}

#[test]
fn results_do_not_depend_on_threads() {
    let desk = Desk::new();
    for method in ["construct", "search --effort 0.1"] {
        let layout = |threads| {
            let line = format!("layout tree-of-meshes:4 --method {method} -o out");
            succeed(desk.command(&line).env("RAYON_NUM_THREADS", threads));
            desk.read("out/layout.json")
        };
        assert_eq!(layout("1"), layout("3"));
    }
}

#[test]
fn verify_passes_a_result_and_fails_a_damaged_one() {
    let desk = Desk::new();
    for (options, file, from, to, said) in [
        ("", "request.json", "[0,1],", "", "between `0` and `1` was not asked for"),
        ("", "layout.json", "\"to\":1,", "\"to\":3,", "where device 3 is not"),
        ("", "layout.json", "\"device_side\":1", "\"device_side\":4000000000", "not points"),
        ("--flatten", "layout.json", "\"size\":[4,", "\"size\":[5,", "flattening needs at most 16"),
        ("--flatten", "layout.json", "\"name\":\"2\"", "\"name\":\"x\"", "not those of stacked.json"),
        ("--flatten", "stacked.json", "\"tier\":0", "\"tier\":1", "not on tier 1"),
    ] {
        let made = desk.json(&format!("layout mesh:2x2 {options} -o out"));
        assert_eq!(desk.json("verify out")["volume"], made["volume"]);
        desk.edit(&format!("out/{file}"), |text| text.replace(from, to));
        desk.refuses("verify out", 1, &[said]);
    }
}

#[test]
#[ignore = "needs the corpus"]
fn the_outside_checker_agrees() {
    let desk = Desk::new();
    for model in MODELS {
        for options in [
            "--method construct",
            "--effort 0.1",
            "--effort 0.1 --flatten",
            "--method construct --max-layers 2",
        ] {
            let ours = desk.json(&format!("layout hypercube:5 {model} {options} -o out"));
            let theirs = desk.outside_check("check_space.py", "out/layout.json");
            assert_eq!([&theirs["volume"], &theirs["longest"]], [&ours["volume"], &ours["longest_wire"]]);
        }
    }
}
