//! The options that say how to read a GRAPH argument.

use clap::ValueEnum;
use clap::builder::PossibleValuesParser;

use crate::Result;
use crate::graph::Graph;
use crate::random::DEFAULT_SEED;
use crate::read::{graph, tree};

/// The help for a GRAPH argument.
pub(super) const GRAPH_HELP: &str = "A METIS, hMETIS, edge-list or tree file; - for standard input; or a \
    generator: mesh:32x32, mesh:8x8x8, mesh-of-trees:16, tree-of-meshes:16, hypercube:6, complete:1023, ...";

#[derive(clap::Args, Clone, Debug)]
pub(super) struct GraphInput {
    /// The file's format, if its name and content do not tell
    #[arg(long, value_parser = formats(), ignore_case = true)]
    format: Option<String>,

    /// Hang a tree from this node
    #[arg(long, value_name = "NODE", allow_hyphen_values = true)]
    root: Option<String>,

    /// Take the K-th tree of a file that holds several, counting from 1
    #[arg(long = "tree", id = "tree_number", value_name = "K")]
    tree: Option<usize>,

    /// The seed of everything random
    #[arg(long, default_value_t = DEFAULT_SEED)]
    pub(super) seed: u64,
}

fn formats() -> PossibleValuesParser {
    let graphs = graph::Format::value_variants().iter().filter_map(ValueEnum::to_possible_value);
    let trees = tree::Format::value_variants().iter().filter_map(ValueEnum::to_possible_value);
    PossibleValuesParser::new(graphs.chain(trees))
}

impl GraphInput {
    pub(super) fn load(&self, argument: &str) -> Result<Graph> {
        let format = self.format.as_deref().unwrap_or_default();
        let tree = tree::Options {
            format: tree::Format::from_str(format, true).ok(),
            root: self.root.clone(),
            tree: self.tree,
            seed: self.seed,
            ..tree::Options::default()
        };
        graph::load(argument, &graph::Options { format: graph::Format::from_str(format, true).ok(), tree })
    }
}
