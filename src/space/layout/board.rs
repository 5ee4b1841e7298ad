//! Devices and wires in one box, all negotiating for space.
//!
//! PathFinder moves only wires. Here a device pays for its point at the same prices, and moves, with its wires,
//! wherever the total is lower; Sharma, Hauck and Ebeling, *Architecture-Adaptive Routability-Driven Placement
//! for FPGAs*, likewise price a placement by routing it.

use super::place::{Placement, near};
use super::{Circuit, Layout, Rules};
use crate::random::Random;
use crate::space::grid::{Cell, Grid, Point, Router, STEP, Squeeze, Tariff, Window, distance};

/// Prices at the start of a negotiation.
const TARIFF: Tariff = Tariff { present: 1.5, history: 0.12, forgetting: 0.01, greed: 1.3 };

/// The surcharge for sharing at its end.
const LAST_PRESENT: f32 = 5.0;

const WINDOW: Window = Window { reach: 6, doubling: 0.2 };

/// The share of devices that are offered a move in each round although nothing near them clashes.
const RESTLESS: f64 = 0.1;

/// The mean rise in cost, in steps, that a moving device puts up with.
const TEMPERATURE: f64 = 0.15;

/// The points that a device looks at before it tries one.
const SUGGESTIONS: usize = 8;

pub(super) struct Board<'a> {
    circuit: &'a Circuit,
    rules: Rules,
    router: Router<3>,
    at: Vec<Point>,
}

impl<'a> Board<'a> {
    /// Spreads a placement evenly over a box and routes it, clashes and all. `None` if the box is too large.
    pub(super) fn new(
        circuit: &'a Circuit,
        rules: Rules,
        placement: &Placement,
        size: Point,
    ) -> Option<Self> {
        let router = Router::new(Grid::new(size)?, TARIFF, circuit.edges.len());
        let spread = |site: &Point| {
            let along = |axis: usize| (2 * site[axis] + 1) * size[axis] / (2 * placement.size[axis]);
            [along(0), along(1), if rules.one_active_layer { 0 } else { along(2) }]
        };
        let mut board = Self::occupied(circuit, rules, router, placement.at.iter().map(spread).collect());
        circuit.repeats().for_each(|edge| board.router.forbid_single_step(edge));
        for edge in 0..circuit.edges.len() {
            board.router.connect(edge, board.ends(edge), u32::MAX)?;
        }
        Some(board)
    }

    fn occupied(circuit: &'a Circuit, rules: Rules, mut router: Router<3>, at: Vec<Point>) -> Self {
        at.iter().for_each(|&point| router.occupy(router.grid().cell(point)));
        Self { circuit, rules, router, at }
    }

    pub(super) fn size(&self) -> Point {
        self.router.grid().size()
    }

    /// How far the board is from legal: 0 when it is.
    pub(super) fn overuse(&self) -> usize {
        self.router.overuse()
    }

    /// The layout of a legal board, once about `budget` of work has gone into shortening its wires.
    pub(super) fn finish(mut self, budget: u64) -> Layout {
        self.router.tidy(budget);
        Layout::compact(
            self.at.clone(),
            (0..self.circuit.edges.len()).map(|edge| self.router.corners(edge)).collect(),
        )
    }

    fn cell(&self, device: usize) -> Cell {
        self.router.grid().cell(self.at[device])
    }

    fn ends(&self, edge: usize) -> [Cell; 2] {
        self.circuit.edges[edge].map(|device| self.cell(device))
    }

    /// The board without one plane across `axis`: mostly one with little in it.
    pub(super) fn squeezed(&self, axis: usize, random: &mut Random) -> Option<Self> {
        let mut load = vec![0; self.size()[axis] as usize];
        let corners = (0..self.circuit.edges.len()).flat_map(|edge| self.router.corners(edge));
        corners.chain(self.at.iter().copied()).for_each(|point| load[point[axis] as usize] += 1);
        let blurred = load.windows(2).map(|pair| pair[0].min(pair[1]) * (100 + random.below(200)));
        let (_, at) = blurred.zip(1..).min()?;

        let squeeze = Squeeze { axis, at };
        let points = self.at.iter().map(|&point| squeeze.point(point)).collect();
        let mut board = Self::occupied(self.circuit, self.rules, self.router.squeezed(squeeze)?, points);
        // A wire of one step takes no lane, so prices would never part two of them.
        for edge in self.circuit.repeats() {
            if board.router.path(edge).len() == 2 {
                board.router.lift(edge);
                board.router.connect(edge, board.ends(edge), u32::MAX)?;
            }
        }
        Some(board)
    }

    /// One round of a negotiation that is `lateness` of the way through. Returns the work that it took.
    pub(super) fn negotiate(&mut self, lateness: f32, random: &mut Random) -> u64 {
        let present = TARIFF.present + (LAST_PRESENT - TARIFF.present) * lateness * lateness;
        self.router.set_tariff(Tariff { present, ..TARIFF });
        let mut moves = 0;
        for device in 0..self.at.len() {
            let clashes = |&edge: &usize| self.router.clash(edge, 0).is_some();
            let troubled = self.router.contested(self.cell(device))
                || (self.circuit.incident(device).iter().any(clashes) && random.below(2) == 0);
            if troubled || random.unit() < RESTLESS {
                let slack = -TEMPERATURE * f64::from(STEP) * (1.0 - random.unit()).ln();
                self.relocate(device, slack as u32, random);
                moves += 1;
            }
        }
        self.router.negotiate(WINDOW, 0.05, random);
        self.router.take_work() + self.at.len() as u64 + 16 * moves
    }

    /// Offers a device another point, which it takes if that costs at most `slack` more, wires included.
    fn relocate(&mut self, device: usize, slack: u32, random: &mut Random) {
        let Some(target) = self.suggest(device, random) else { return };
        let (edges, home) = (self.circuit.incident(device), self.at[device]);
        let lifted: Vec<(Vec<Cell>, u32)> = edges.iter().map(|&edge| self.router.lift(edge)).collect();
        let budget = lifted.iter().map(|(_, cost)| cost).sum::<u32>() + slack;
        let [refund, rent] = self.put(device, target);
        if (budget + refund).checked_sub(rent).and_then(|budget| self.rewire(device, budget)).is_none() {
            self.put(device, home);
            for (&edge, (path, _)) in edges.iter().zip(lifted) {
                self.router.lift(edge);
                self.router.lay(edge, path);
            }
        }
    }

    /// Moves a device without its wires, and returns the rent of its old point and its new one.
    fn put(&mut self, device: usize, point: Point) -> [u32; 2] {
        let old = self.cell(device);
        self.at[device] = point;
        self.router.vacate(old);
        let rents = [old, self.cell(device)].map(|cell| self.router.rent(cell));
        self.router.occupy(self.cell(device));
        rents
    }

    /// Routes the wires of a device, if they can be had for `budget`.
    fn rewire(&mut self, device: usize, budget: u32) -> Option<()> {
        let mut spare = budget.checked_sub(self.least_cost(device, self.at[device]))?;
        for (&edge, other) in self.circuit.incident(device).iter().zip(self.circuit.neighbours(device)) {
            let allowed = spare + STEP * distance(self.at[device], self.at[other]);
            spare = allowed - self.router.connect(edge, self.ends(edge), allowed)?;
        }
        Some(())
    }

    /// What the wires of a device at `point` would cost on an empty board.
    fn least_cost(&self, device: usize, point: Point) -> u32 {
        self.circuit.neighbours(device).map(|other| STEP * distance(point, self.at[other])).sum()
    }

    /// The most promising of a few points near a device or its wires.
    fn suggest(&self, device: usize, random: &mut Random) -> Option<Point> {
        let (grid, edges) = (self.router.grid(), self.circuit.incident(device));
        let size = grid.size();
        let room = [size[0], size[1], if self.rules.one_active_layer { 1 } else { size[2] }];
        let candidate = |_| {
            let path = edges.get(random.below(2 * edges.len())).map(|&edge| self.router.path(edge));
            let anchor = path.map_or(self.at[device], |path| grid.point(path[random.below(path.len())]));
            near(anchor, room, random)
        };
        let exits = |point: Point| {
            (0..3)
                .map(|axis| usize::from(point[axis] > 0) + usize::from(point[axis] + 1 < size[axis]))
                .sum::<usize>()
        };
        let fit = (0..SUGGESTIONS)
            .map(candidate)
            .filter(|&point| point != self.at[device] && exits(point) >= edges.len());
        fit.min_by_key(|&point| self.router.rent(grid.cell(point)) + self.least_cost(device, point))
    }
}
