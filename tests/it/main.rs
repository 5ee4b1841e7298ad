//! Tests of the `treeweld` binary, as a user would run it.

mod channel;
mod decision;
mod floorplan;
mod formats;
mod fpga;
mod layer_cost;
mod layout;
mod regex;
mod rtl;
mod sim;
mod support;
mod tiers;
