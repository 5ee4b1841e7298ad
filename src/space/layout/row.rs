//! The layout of last resort, in the fewest layers that the degrees allow: the devices stand in one row, and
//! each wire has a track above it.

use super::{Circuit, Layout};
use crate::space::grid::{Point, corners, left_edge};

/// The way from a device at (1, 1, 1) to the foot of each of its six columns.
const EXITS: [&[Point]; 6] = [
    &[[1, 1, 1]],
    &[[0, 1, 1]],
    &[[2, 1, 1]],
    &[[1, 0, 1], [3, 0, 1]],
    &[[1, 1, 2], [4, 1, 2], [4, 1, 1]],
    &[[1, 1, 0], [5, 1, 0], [5, 1, 1]],
];

pub(super) fn layout(circuit: &Circuit, order: &[usize]) -> Layout {
    let mut devices = vec![[0; 3]; circuit.len()];
    let mut stubs = vec![[Vec::new(), Vec::new()]; circuit.edges.len()];
    for (left, &device) in (0..).step_by(EXITS.len()).zip(order) {
        devices[device] = [left + 1, 1, 1];
        for (&edge, exit) in circuit.incident(device).iter().zip(EXITS) {
            let stub = &mut stubs[edge][usize::from(device != circuit.edges[edge][0])];
            stub.push(devices[device]);
            stub.extend(exit.iter().map(|&[x, y, z]| [left + x, y, z]));
        }
    }
    let columns: Vec<[u32; 2]> = stubs
        .iter()
        .map(|ends: &[Vec<Point>; 2]| ends.each_ref().map(|stub| stub[stub.len() - 1][0]))
        .collect();
    let wire = |(([from, to], [a, b]), track): (([Vec<Point>; 2], &[u32; 2]), u32)| {
        corners(from.into_iter().chain([[*a, 2 + track, 1], [*b, 2 + track, 1]]).chain(to.into_iter().rev()))
    };
    Layout::compact(devices, stubs.into_iter().zip(&columns).zip(left_edge(&columns)).map(wire).collect())
}
