//! The three-phase routing of Tayu, Hurtig, Horikawa and Ueno, *On the Three-Dimensional Channel Routing*.
//!
//! Nets move along their column, along a row, and along their new column. Each phase has M layers, cut into
//! slabs two points thick that each carry one permutation. We depart from the paper in the slab: its formula
//! (3) descends through the tracks of other nets, so ours steps back to the terminals' side first, and the
//! identity and M = 2 have rules of their own. Layers that end up with no horizontal wire are dropped.

use super::{Channel, Routing, shuffle};
use crate::space::grid::{Point, corners};

/// A routing at most 3M high, with no wire longer than 9M - 1.
pub(crate) fn construct(channel: &Channel) -> Routing {
    let Channel { side, nets } = channel;
    let rows = shuffle::rows(channel, 0..nets.len());
    let mut wires: Vec<Vec<Point>> = vec![Vec::new(); nets.len()];
    for phase in 0..3 {
        let leg = |net: usize| nets[net].leg(phase, rows[net]);
        let floor = (2 - phase as u32) * side;
        for (slab, members) in (0..).zip(channel.groups(|net| leg(net).slab)) {
            let permutation = Slab::new(*side, members.iter().map(|&net| (leg(net).from, leg(net).to)));
            for net in members {
                let path = permutation.path(leg(net).from).into_iter().map(|[u, v, z]| match phase {
                    1 => [u, 2 * slab + v, floor + z],
                    _ => [2 * slab + v, u, floor + z],
                });
                wires[net] = corners(wires[net].iter().copied().chain(path));
            }
        }
    }
    Routing::without_idle_layers(*side, 3 * side, wires)
}

/// A permutation of M terminals, in a slab 2M long, 2 thick and M high.
struct Slab {
    target: Vec<u32>,
    /// The first net that moves, and the net that ends where that one starts. `None` for the identity.
    special: Option<[u32; 2]>,
}

impl Slab {
    /// Terminals that `moves` leaves out are paired with each other.
    fn new(side: u32, moves: impl Iterator<Item = (u32, u32)>) -> Self {
        let (mut target, mut reached) = (vec![None; side as usize], vec![false; side as usize]);
        for (from, to) in moves {
            target[from as usize] = Some(to);
            reached[to as usize] = true;
        }
        let mut spare = (0..side).filter(|&to| !reached[to as usize]);
        let target: Vec<u32> = target.into_iter().filter_map(|to| to.or_else(|| spare.next())).collect();
        let first = (0..side).find(|&net| target[net as usize] != net);
        let second = (0..side).find(|&net| Some(target[net as usize]) == first);
        Self { target, special: first.zip(second).map(Into::into) }
    }

    /// The corners of the wire from terminal `net`, as (along, across, height).
    fn path(&self, net: u32) -> Vec<Point> {
        let (a, b, top) = (2 * net, 2 * self.target[net as usize], self.target.len() as u32 - 1);
        let Some([first, second]) = self.special else { return vec![[a, 0, top], [a, 0, 0]] };
        match (top, net) {
            (1, 0) => vec![[0, 0, 1], [1, 0, 1], [1, 0, 0], [2, 0, 0]],
            (1, _) => vec![[2, 0, 1], [2, 1, 1], [0, 1, 1], [0, 1, 0], [0, 0, 0]],
            _ if net == first => {
                vec![[a, 0, top], [a + 1, 0, top], [a + 1, 0, 0], [a + 1, 1, 0], [b, 1, 0], [b, 0, 0]]
            }
            _ if net == second => vec![[a, 0, top], [a, 0, 1], [a, 1, 1], [b, 1, 1], [b, 0, 1], [b, 0, 0]],
            _ => {
                let (c, k) = (b + 1, 2 + net - u32::from(first < net) - u32::from(second < net));
                vec![[a, 0, top], [a, 0, k], [a, 1, k], [c, 1, k], [c, 0, k], [c, 0, 0], [b, 0, 0]]
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;
    use crate::space::grid::walk;

    /// The permutation with this number in the factorial system.
    fn permutation(side: u32, mut number: u32) -> Vec<u32> {
        let mut left: Vec<u32> = (0..side).collect();
        let mut pick = |choices| {
            let digit = number % choices;
            number /= choices;
            left.remove(digit as usize)
        };
        (1..=side).rev().map(&mut pick).collect()
    }

    #[test]
    fn every_permutation_of_a_small_slab_routes_within_its_bounds() {
        for side in 1..=7 {
            for number in 0..(1..=side).product() {
                let target = permutation(side, number);
                let slab = Slab::new(side, (0..).zip(target.iter().copied()));
                let mut used = HashSet::new();
                for (net, to) in (0..).zip(&target) {
                    let path = walk(&slab.path(net));
                    assert_eq!([path[0], path[path.len() - 1]], [[2 * net, 0, side - 1], [2 * to, 0, 0]]);
                    assert!(path.len() as u32 <= 3 * side, "{target:?}");
                    assert!(path.iter().all(|&[u, v, z]| u < 2 * side && v < 2 && z < side), "{target:?}");
                    assert!(path.into_iter().all(|point| used.insert(point)), "{target:?}");
                }
            }
        }
    }
}
