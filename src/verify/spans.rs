//! Wires as straight spans, so that checking takes time by the corner and not by the grid point.

use rayon::prelude::*;

use super::saved::RUN_AGAIN;
use crate::{Error, Result};

pub(super) type Point = [u32; 3];

/// The longest side of a box. Twice a coordinate must fit 32 bits.
const LONGEST_SIDE: u32 = 1 << 30;

pub(super) fn fault(cause: impl Into<String>) -> Error {
    Error::check(cause, RUN_AGAIN)
}

/// Fails with `cause` unless `holds`.
pub(super) fn require(holds: bool, cause: impl FnOnce() -> String) -> Result<()> {
    if holds { Ok(()) } else { Err(fault(cause())) }
}

pub(super) fn check_box(size: Point) -> Result<()> {
    let sound = size.iter().all(|side| (1..=LONGEST_SIDE).contains(side));
    require(sound, || format!("the box {size:?} is empty or too large"))
}

pub(super) fn inside(point: Point, size: Point) -> bool {
    (0..3).all(|axis| point[axis] < size[axis])
}

/// A straight piece of a wire, at least one step long.
#[derive(Clone, Copy)]
pub(super) struct Run {
    pub(super) from: Point,
    pub(super) to: Point,
    pub(super) axis: usize,
}

impl Run {
    pub(super) fn rises(self) -> bool {
        self.from[self.axis] < self.to[self.axis]
    }

    pub(super) fn length(self) -> u64 {
        self.from[self.axis].abs_diff(self.to[self.axis]).into()
    }
}

/// The runs of wire `number`, each as long as it can be. Its corners must lie in the box and in line.
pub(super) fn runs(number: usize, corners: &[Point], size: Point) -> Result<Vec<Run>> {
    if let Some(corner) = corners.iter().find(|&&corner| !inside(corner, size)) {
        return Err(fault(format!("wire {number} leaves the box at {corner:?}")));
    }
    let mut runs: Vec<Run> = Vec::with_capacity(corners.len());
    for (&from, &to) in corners.iter().zip(corners.iter().skip(1)) {
        let mut moving = (0..3).filter(|&axis| from[axis] != to[axis]);
        let Some(axis) = moving.next() else { continue };
        require(moving.next().is_none(), || format!("wire {number} runs askew from {from:?} to {to:?}"))?;
        let run = Run { from, to, axis };
        match runs.last_mut() {
            Some(last) if last.axis == axis && last.rises() == run.rises() => last.to = to,
            _ => runs.push(run),
        }
    }
    require(!runs.is_empty(), || format!("wire {number} has no length"))?;
    Ok(runs)
}

/// The positions from `low` to `high` on one grid line.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Span {
    /// The coordinates along the next axis and the one after it.
    pub(super) line: [u32; 2],
    pub(super) low: u32,
    pub(super) high: u32,
    pub(super) owner: u32,
}

impl Span {
    /// The span between two positions on the line through `point` along `axis`.
    pub(super) fn new(point: Point, axis: usize, [a, b]: [u32; 2], owner: usize) -> Self {
        let line = [point[(axis + 1) % 3], point[(axis + 2) % 3]];
        Self { line, low: a.min(b), high: a.max(b), owner: owner as u32 }
    }

    /// The point at `position` on this span's line.
    pub(super) fn point(self, axis: usize, position: u32) -> Point {
        let mut point = [position, self.line[0], self.line[1]];
        point.rotate_right(axis);
        point
    }
}

/// Sorts spans along one axis, and finds two that share a position: the second one's `low`.
pub(super) fn overlap(spans: &mut [Span]) -> Option<[Span; 2]> {
    spans.par_sort_unstable();
    let mut pairs = spans.windows(2).map(|pair| [pair[0], pair[1]]);
    pairs.find(|[a, b]| a.line == b.line && b.low <= a.high)
}
