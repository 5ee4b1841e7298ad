//! The cost of layers.
