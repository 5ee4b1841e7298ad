//! A tree on chips: where each node sits, which points are shot, and how the board is wired.

use std::borrow::Cow;

use num_bigint::BigUint;

use crate::chip::{Chip, Defects, Design};
use crate::tree::Tree;

/// The processor that a node runs on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Seat {
    pub(crate) chip: u32,
    pub(crate) slot: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Pin {
    pub(crate) chip: u32,
    pub(crate) pin: u32,
}

/// One link on the board.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct BoardWire {
    pub(crate) from: Pin,
    /// `None` is the host.
    pub(crate) to: Option<Pin>,
}

/// One copy of the blank chip.
#[derive(Clone, Debug, Default)]
pub(crate) struct Die {
    /// An index into the chip's designs.
    pub(crate) design: usize,
    /// The column and row of its place on the board.
    pub(crate) at: [u32; 2],
    /// The points to shoot, in the laser's order.
    pub(crate) shots: Vec<u32>,
}

/// Copies of one chip, welded and wired into a tree.
#[derive(Debug)]
pub(crate) struct Assembly {
    pub(crate) tree: Tree,
    pub(crate) chip: Chip,
    pub(crate) defects: Defects,
    /// Where each node is.
    pub(crate) seats: Vec<Seat>,
    pub(crate) dies: Vec<Die>,
    pub(crate) board: Vec<BoardWire>,
}

impl Assembly {
    pub(crate) fn design(&self, chip: u32) -> &Design {
        &self.chip.designs[self.dies[chip as usize].design]
    }

    /// A node's `config_i`: the tree's word, or else the node's index modulo 2^C.
    pub(crate) fn word(&self, node: u32) -> Cow<'_, BigUint> {
        let index = || u64::from(node) % (1 << self.chip.spec.pe.config_bits.min(32));
        self.tree.config(node).map_or_else(|| Cow::Owned(index().into()), Cow::Borrowed)
    }
}
