//! Following each link along its wires, to measure it.

use std::collections::{HashMap, HashSet};

use rayon::prelude::*;

use super::{Assembly, Pin, Seat};
use crate::chip::Role;
use crate::chip::mask::{At, Mask, PointKind, port_wire};

/// The way from a node to its parent, or from the root to the host.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Link {
    /// The board wires on the way.
    pub(crate) crossings: u32,
    /// The distance from point to point on chips, in tracks.
    pub(crate) length: u64,
}

fn distance(a: At, b: At) -> u64 {
    u64::from(a[0].abs_diff(b[0]) + a[1].abs_diff(b[1]))
}

impl Assembly {
    /// Each node's link. One that is broken is measured as far as it goes.
    pub(crate) fn links(&self) -> Vec<Link> {
        let ends =
            self.board.iter().flat_map(|wire| [(Some(wire.from), wire.to), (wire.to, Some(wire.from))]);
        let board: HashMap<Pin, Option<Pin>> = ends.filter_map(|(from, to)| Some((from?, to))).collect();
        let pin_at = |chip: u32, wire: u32| {
            Some(Pin { chip, pin: wire.checked_sub(self.design(chip).mask.pin_wire(0))? })
        };
        let legs = (0..self.dies.len() as u32).into_par_iter().map(|chip| {
            let is_end = |wire| pin_at(chip, wire).is_none_or(|pin| board.contains_key(&pin));
            legs(&self.design(chip).mask, &self.dies[chip as usize].shots, is_end)
        });
        let legs: Vec<_> = legs.collect();

        let follow = |&Seat { mut chip, slot }: &Seat| {
            let (mut link, mut wire) = (Link::default(), port_wire(slot, Role::Parent));
            while let Some((end, length)) = legs[chip as usize][wire as usize] {
                link.length += length;
                let Some(&next) = pin_at(chip, end).and_then(|pin| board.get(&pin)) else { break };
                link.crossings += 1;
                let Some(next) = next.filter(|_| link.crossings as usize <= self.board.len()) else { break };
                (chip, wire) = (next.chip, self.design(next.chip).mask.pin_wire(next.pin));
            }
            link
        };
        self.seats.par_iter().map(follow).collect()
    }
}

/// For each port and pin of one chip: the other end that it is joined to, and how far away that is.
fn legs(mask: &Mask, shots: &[u32], is_end: impl Fn(u32) -> bool) -> Vec<Option<(u32, u64)>> {
    let shots: HashSet<u32> = shots.iter().copied().collect();
    let never_welded =
        (0..).zip(&mask.points).filter(|(id, point)| point.kind != PointKind::Weld && !shots.contains(id));
    let welded = shots
        .iter()
        .map(|&shot| (shot, &mask.points[shot as usize]))
        .filter(|(_, point)| point.kind == PointKind::Weld);
    let both_ways = never_welded
        .chain(welded)
        .flat_map(|(_, point)| [0, 1].map(|end| (point.wires[end], point.wires[1 - end], point.at)));
    let mut joints: Vec<(u32, u32, At)> = both_ways.collect();
    joints.sort_unstable();

    let mut seen = vec![u32::MAX; mask.wires.len()];
    let mut walk = |start: u32| {
        let mut stack = vec![(start, mask.terminals[start as usize], 0)];
        while let Some((wire, at, length)) = stack.pop() {
            seen[wire as usize] = start;
            if let Some(&terminal) =
                mask.terminals.get(wire as usize).filter(|_| wire != start && is_end(wire))
            {
                return Some((wire, length + distance(at, terminal)));
            }
            let on_wire = joints[joints.partition_point(|joint| joint.0 < wire)..]
                .iter()
                .take_while(|joint| joint.0 == wire);
            let onward = on_wire.filter(|joint| seen[joint.1 as usize] != start);
            stack.extend(onward.map(|&(_, next, joint)| (next, joint, length + distance(at, joint))));
        }
        None
    };
    (0..mask.terminals.len() as u32).map(|start| is_end(start).then(|| walk(start))?).collect()
}
