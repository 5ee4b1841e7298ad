//! Tests of the `treeweld` binary, as a user would run it.

mod channel;
mod decision;
mod floorplan;
mod formats;
mod layer_cost;
mod layout;
mod regex;
mod support;
mod tiers;
