//! `layout`: the search against the paper's constructions, and the constructions' orders of growth.

use serde_json::Value;

use crate::support::{header, row, treeweld};

const MODELS: [&str; 2] = ["one-active-layer", "unrestricted"];

fn shape(summary: &Value) -> String {
    let size = &summary["size"];
    format!("{} x {} x {}", size[0], size[1], size[2])
}

fn number(summary: &Value, key: &str) -> f64 {
    summary[key].as_f64().unwrap()
}

pub fn run() {
    let scratch = tempfile::tempdir().unwrap();
    let layout = |graph: &str, model, method| {
        treeweld(scratch.path(), &format!("layout {graph} --model {model} --method {method} -o out"))
    };

    header(&["Graph", "Nodes", "Model", "Box", "Volume", "Longest wire", "Construction", "Ratio", "CPU s"]);
    let graphs = ["mesh:32x32", "complete:1023", "mesh-of-trees:16", "tree-of-meshes:16"];
    let both = graphs.into_iter().flat_map(|graph| MODELS.map(|model| (graph, model)));
    for (graph, model) in both.chain([("hypercube:6", MODELS[1]), ("complete:16383", MODELS[1])]) {
        let (run, built) = (layout(graph, model, "search"), layout(graph, model, "construct").json());
        let found = run.json();
        row(&[
            graph.into(),
            found["nodes"].to_string(),
            model.into(),
            shape(&found),
            found["volume"].to_string(),
            found["longest_wire"].to_string(),
            built["volume"].to_string(),
            format!("{:.0}", number(&built, "volume") / number(&found, "volume")),
            format!("{:.1}", run.cpu_seconds),
        ]);
    }

    // A column that levels off shows that the construction grows no faster than the paper's order.
    header(&[
        "Mesh",
        "One active layer",
        "Volume / N log2 N",
        "Wire / N^(1/2)",
        "Unrestricted",
        "Volume / N",
        "Wire / N^(1/3)",
    ]);
    for side in [8, 16, 32, 64, 128, 256] {
        let [flat, solid] =
            MODELS.map(|model| layout(&format!("mesh:{side}x{side}"), model, "construct").json());
        let nodes = f64::from(side * side);
        let per = |summary, key, order: f64| format!("{:.1}", number(summary, key) / order);
        row(&[
            format!("{side} x {side}"),
            shape(&flat),
            per(&flat, "volume", nodes * nodes.log2()),
            per(&flat, "longest_wire", nodes.sqrt()),
            shape(&solid),
            per(&solid, "volume", nodes),
            per(&solid, "longest_wire", nodes.cbrt()),
        ]);
    }
}
