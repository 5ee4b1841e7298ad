//! Tests of layer_cost.
