//! Placement for circuits that are largely a piece of a grid, in whatever order their devices come.
//!
//! Annealing leaves folds and twists in a mesh. Here it is laid down square by square instead: three corners
//! of a 4-cycle fix the fourth, and two edges at a device that share no 4-cycle run opposite ways.

use std::collections::VecDeque;

use hashbrown::HashSet;

use super::Circuit;
use super::place::Placement;
use crate::space::grid::Point;

/// Where the first device goes, with room to grow in every direction.
const MIDDLE: Point = [1 << 30; 3];

/// A placement that uses `axes` axes and is thinnest along z, unless the circuit is in pieces or grows into itself.
pub(super) fn unfold(circuit: &Circuit, axes: usize) -> Option<Placement> {
    let mut growth = Growth { circuit, at: vec![None; circuit.len()], taken: HashSet::new() };
    // Devices that two placed neighbours hold, that one holds within a square, and that one holds at all.
    let mut waiting: [VecDeque<usize>; 3] = Default::default();
    let mut next = Some((0, MIDDLE));
    while let Some((device, point)) = next {
        growth.at[device] = Some(point);
        growth.taken.insert(point);
        for neighbour in circuit.neighbours(device).filter(|&other| growth.at[other].is_none()) {
            let holds =
                growth.placed_around(neighbour).filter(|&(other, _)| growth.in_square(neighbour, other));
            waiting[2 - holds.count().min(2)].push_back(neighbour);
        }
        let mut queued = std::iter::from_fn(|| waiting.iter_mut().find_map(VecDeque::pop_front));
        next = match queued.find(|&device| growth.at[device].is_none()) {
            Some(device) => Some((device, growth.best_point(device, axes)?)),
            None => None,
        };
    }
    let mut points: Vec<Point> = growth.at.into_iter().collect::<Option<_>>()?;
    let size = Placement::trimmed(points.clone()).size;
    let thinnest = [2, 1, 0].into_iter().min_by_key(|&axis| size[axis])?;
    points.iter_mut().for_each(|point| point.swap(thinnest, 2));
    Some(Placement::trimmed(points))
}

struct Growth<'a> {
    circuit: &'a Circuit,
    at: Vec<Option<Point>>,
    taken: HashSet<Point>,
}

impl Growth<'_> {
    fn placed_around(&self, device: usize) -> impl Iterator<Item = (usize, Point)> + '_ {
        self.circuit.neighbours(device).filter_map(|other| Some((other, self.at[other]?)))
    }

    /// Whether the path `a`, `corner`, `b` is half of a 4-cycle.
    fn square(&self, a: usize, corner: usize, b: usize) -> bool {
        let joined = |far: usize| far != corner && self.circuit.neighbours(b).any(|other| other == far);
        a != b && self.circuit.neighbours(a).any(joined)
    }

    fn in_square(&self, a: usize, b: usize) -> bool {
        self.circuit.neighbours(b).any(|other| self.square(a, b, other))
    }

    /// The free point beside a placed neighbour that agrees best with the squares around it.
    fn best_point(&self, device: usize, axes: usize) -> Option<Point> {
        let mut scores: Vec<(Point, u32)> = Vec::new();
        for (neighbour, from) in self.placed_around(device) {
            let hold = if self.in_square(device, neighbour) { 100 } else { 10 };
            for (axis, step) in [1, -1].into_iter().flat_map(|step| (0..axes).map(move |axis| (axis, step))) {
                let (mut point, mut behind) = (from, from);
                point[axis] = from[axis].wrapping_add_signed(step);
                behind[axis] = from[axis].wrapping_add_signed(-step);
                let agrees =
                    |&(other, at): &(usize, Point)| (at == behind) != self.square(other, neighbour, device);
                let score = hold + self.placed_around(neighbour).filter(agrees).count() as u32;
                match scores.iter_mut().find(|(other, _)| *other == point) {
                    Some((_, total)) => *total += score,
                    None => scores.push((point, score)),
                }
            }
        }
        let free = scores.into_iter().filter(|(point, _)| !self.taken.contains(point));
        free.rev().max_by_key(|&(_, score)| score).map(|(point, _)| point)
    }
}
