//! What a chip and an assembly cost, as `report.json` gives it.

use serde::Serialize;

use super::{Assembly, router};
use crate::chip::mask::PointKind;
use crate::chip::{Chip, ChipType};

/// The figures of a blank chip. Where there are two designs, each figure is the larger one's.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct ChipFigures {
    format: u32,
    pub(crate) chip: ChipType,
    pub(crate) processors: u32,
    pub(crate) chip_pins: u32,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) tracks: Option<u32>,
    pub(crate) pe: String,
    pub(crate) width: u32,
    /// Points that a laser can shoot, cut points included.
    pub(crate) weld_points: u32,
    pub(crate) points_per_processor: f64,
    pub(crate) die_um: [f64; 2],
    pub(crate) area_um2: f64,
    pub(crate) area_per_processor_um2: f64,
    pub(crate) tiers: u32,
    pub(crate) vertical_links: u32,
}

impl ChipFigures {
    pub(crate) fn of(chip: &Chip) -> Self {
        let spec = &chip.spec;
        let area = |size: [i32; 2]| i64::from(size[0]) * i64::from(size[1]);
        let size = chip.designs.iter().map(|design| design.mask.size).max_by_key(|&size| area(size));
        let die_um = size.unwrap_or_default().map(|tracks| spec.micrometres(tracks.into()));
        let area_um2 = (die_um[0] * die_um[1] * 1e6).round() / 1e6;
        let density =
            chip.designs.iter().map(|design| f64::from(design.points()) / f64::from(design.slots()));
        Self {
            format: 1,
            chip: spec.chip,
            processors: spec.processors,
            chip_pins: chip.pins(),
            tracks: spec.tracks,
            pe: spec.pe.name.clone(),
            width: spec.pe.width,
            weld_points: chip.designs.iter().map(|design| design.points()).max().unwrap_or(0),
            points_per_processor: density.fold(0.0, f64::max),
            die_um,
            area_um2,
            area_per_processor_um2: area_um2 / f64::from(spec.processors),
            tiers: spec.tiers,
            vertical_links: chip
                .designs
                .iter()
                .flat_map(|design| &design.stack)
                .map(|stack| stack.vertical_links)
                .sum(),
        }
    }
}

/// A figure beside what Bhatt and Leiserson promise for it.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Bound {
    /// The figure's key in `report.json`.
    pub(crate) figure: &'static str,
    pub(crate) measured: usize,
    pub(crate) bound: usize,
    pub(crate) formula: &'static str,
}

impl Bound {
    pub(super) fn new(figure: &'static str, measured: usize, bound: usize, formula: &'static str) -> Self {
        Self { figure, measured, bound, formula }
    }

    pub(super) fn fewest_chips(figures: &Figures) -> Self {
        Self::new("chips", figures.chips, figures.fewest_chips, "ceil(N/M), counting good processors")
    }

    pub(super) fn two_welds(figures: &Figures) -> Self {
        Self::new("welds", figures.welds, 2 * figures.nodes - 1, "2N - 2, and 1 for the host")
    }
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Figures {
    #[serde(flatten)]
    pub(crate) chip: ChipFigures,
    pub(crate) nodes: usize,
    pub(crate) relays: usize,
    pub(crate) chips: usize,
    pub(crate) fewest_chips: usize,
    pub(crate) extra_chips: usize,
    /// The share of all processors that hold a node.
    pub(crate) utilisation: f64,
    pub(crate) most_pins_used: u32,
    pub(crate) board_wires: usize,
    /// The columns and rows of chips on the board.
    pub(crate) board: [u32; 2],
    pub(crate) welds: usize,
    pub(crate) cuts: usize,
    /// Welds and cuts, counted once for each of a link's 2W signals.
    pub(crate) laser_shots: usize,
    pub(crate) defects: usize,
    /// The one that the type is known by comes first.
    pub(crate) bounds: Vec<Bound>,
}

impl Figures {
    pub(crate) fn of(assembly: &Assembly) -> Self {
        let Assembly { tree, chip, dies, board, defects, .. } = assembly;
        let mut pins = vec![0; dies.len()];
        board.iter().flat_map(|wire| wire.pins()).for_each(|pin| pins[pin.chip as usize] += 1);
        let shots = dies.iter().flat_map(|die| {
            die.shots.iter().map(|&shot| chip.designs[die.design].mask.points[shot as usize].kind)
        });
        let cuts = shots.filter(|&kind| kind == PointKind::Cut).count();
        let shots: usize = dies.iter().map(|die| die.shots.len()).sum();
        let slots: usize = dies.iter().map(|die| chip.designs[die.design].slots() as usize).sum();
        let fewest_chips = defects.fewest_chips(tree.len(), chip.spec.processors);
        let mut figures = Self {
            chip: ChipFigures::of(chip),
            nodes: tree.len(),
            relays: tree.relays(),
            chips: dies.len(),
            fewest_chips,
            extra_chips: dies.len().saturating_sub(fewest_chips),
            utilisation: tree.len() as f64 / slots as f64,
            most_pins_used: pins.into_iter().max().unwrap_or(0),
            board_wires: board.len(),
            board: assembly.board_size(),
            welds: shots - cuts,
            cuts,
            laser_shots: shots * 2 * chip.spec.pe.width as usize,
            defects: defects.iter().filter(|&(chip, ..)| (chip as usize) < dies.len()).count(),
            bounds: Vec::new(),
        };
        figures.bounds = (router(chip.spec.chip).bounds)(&figures);
        figures
    }

    /// lg N, rounded up.
    pub(super) fn lg_nodes(&self) -> usize {
        self.nodes.next_power_of_two().ilog2() as usize
    }
}
