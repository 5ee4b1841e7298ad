//! Graphs, hypergraphs and their generators.
