//! Reading graph.
