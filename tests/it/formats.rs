//! Tree files: every format, as people save them, and past the limits.

use std::collections::BTreeSet;
use std::fs;

use crate::support::{Desk, corpus, project, succeed};

/// The `node`, `parent` and `side` of each node that was placed.
fn links(desk: &Desk) -> BTreeSet<String> {
    let mut placement = csv::Reader::from_path(desk.path("out/placement.csv")).unwrap();
    placement
        .records()
        .map(Result::unwrap)
        .map(|row| format!("{} {} {}", &row[0], &row[2], &row[3]))
        .collect()
}

/// A clean file, as other systems and programs would save it.
fn as_saved(clean: &str) -> [Vec<u8>; 4] {
    let windows = format!("\u{feff}\n{clean}\n").replace('\n', "\r\n");
    [
        clean.replace('\n', "\r").into_bytes(),
        windows.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        windows.into_bytes(),
        clean.chars().map(|letter| letter as u8).collect(),
    ]
}

#[test]
fn every_sample_is_the_same_tree_however_it_is_saved_or_named() {
    let expected = ["1  ", "2 1 left", "café 1 right", "4 2 left", "5 2 right", "6 café left"];
    let expected = BTreeSet::from(expected.map(String::from));
    let desk = Desk::new();
    for entry in fs::read_dir(project("tests/data/formats")).unwrap() {
        let sample = entry.unwrap().path();
        succeed(desk.command("build --emit welds -m 4 -o out").arg(&sample));
        assert_eq!(links(&desk), expected, "{sample:?}");
        for bytes in as_saved(&fs::read_to_string(&sample).unwrap()) {
            desk.write("saved", bytes);
            succeed(
                desk.command("build - --emit welds -m 4 -o out")
                    .stdin(fs::File::open(desk.path("saved")).unwrap()),
            );
            assert_eq!(links(&desk), expected, "{sample:?}");
        }
    }
}

#[test]
fn options_pick_the_format_the_tree_and_the_root() {
    let desk = Desk::new();
    desk.write("two.csv", "(a,b,c)d;\n((e)f)g;\n");
    desk.refuses("build two.csv -o out", 2, &["two.csv", "no header", "--format"]);
    let said = desk.messages("build two.csv --format newick --emit welds -o out");
    assert!(
        said.contains("holds 2 trees; this is the first") && said.contains("added 1 relay node"),
        "{said}"
    );
    desk.run("build two.csv --format newick --tree 2 --root f --emit welds -o out");
    assert_eq!(links(&desk), BTreeSet::from(["f  ", "e f left", "g f right"].map(String::from)));
}

#[test]
fn a_placement_reads_back_as_the_same_tree() {
    let desk = Desk::new();
    desk.write(
        "tree.json",
        r#"{"id": "=1+1", "label": "two\r\n\"lines\"", "config": 7, "children": [
            {"id": "NA", "config": 0, "right": " spaced "}, {"id": "relay0", "label": "@x"}, "-1", "'=a,b"]}"#,
    );
    desk.run("build tree.json --emit welds -m 4 -o first");
    desk.run("build first/placement.csv --emit welds -m 4 -o second");
    assert_eq!(desk.read("first/placement.csv"), desk.read("second/placement.csv"));
}

#[test]
fn the_impossible_is_refused() {
    let desk = Desk::new();
    fs::File::create(desk.path("huge.csv")).unwrap().set_len(3 << 30).unwrap();
    desk.write("book.xlsx", b"PK\x03\x04");
    desk.write("cycle.csv", "node,parent\nr,\na,b\nb,a\n");
    for (tree, words) in [
        ("complete:99999999999", ["more than 33554432 nodes", "smaller"]),
        ("fibonacci:100", ["fibonacci:100", "more than"]),
        ("path:many", ["`many`", "path:10"]),
        ("compleet:7", ["no such file or generator", "complete"]),
        ("huge.csv", ["huge.csv", "larger than 2 GiB"]),
        ("book.xlsx", ["spreadsheet", "as CSV"]),
        ("cycle.csv", ["cycle.csv:3", "cycle"]),
        ("absent.csv", ["absent.csv", "check the path"]),
    ] {
        desk.refuses(&format!("build {tree} -o out"), 2, &words);
    }
    assert!(!desk.path("out/report.json").exists());
}

#[test]
#[ignore = "needs the corpus"]
fn corpus_trees_have_their_counted_nodes_and_leaves() {
    let desk = Desk::new();
    let sources = fs::read_to_string(corpus("SOURCES.tsv")).unwrap();
    let rows: Vec<Vec<&str>> = sources.lines().map(|line| line.split('\t').collect()).collect();
    let trees: Vec<_> = rows.iter().filter(|row| row[0].starts_with("trees/")).collect();
    assert!(trees.len() > 20);
    for row in trees {
        let count = |options: &str| {
            desk.run(&format!("build corpus/{} {options} --emit welds -o out", row[0]));
            let mut placement = csv::Reader::from_path(desk.path("out/placement.csv")).unwrap();
            let nodes: Vec<_> = placement.records().map(Result::unwrap).collect();
            let parents: BTreeSet<&str> = nodes.iter().map(|node| &node[2]).collect();
            let leaves = nodes.iter().filter(|node| !parents.contains(&node[0])).count();
            [nodes.iter().filter(|node| &node[4] == "0").count(), leaves]
        };
        // The figures for a model are those of its largest tree.
        let in_model = row[11].split("; ").find_map(|fact| fact.split_once(" trees, ")?.0.parse().ok());
        let found = (1..=in_model.unwrap_or(1)).map(|tree| count(&format!("--tree {tree}"))).max().unwrap();
        assert_eq!(found.map(|count| count.to_string()), [row[6], row[7]], "{}", row[0]);
    }
}
