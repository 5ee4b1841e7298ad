//! Packing: which nodes go on which chip, and in which slots. Nothing here knows of wires or points.

mod carve;
pub(crate) mod collinear;
mod fill;
mod forest;
mod knapsack;
mod seat;
mod split;
pub(crate) mod window;

pub(crate) use fill::{Filler, Stock};
pub(crate) use forest::Forest;
pub(crate) use knapsack::Room;
pub(crate) use seat::seat;
