//! One tier, or one horizontal section, seen from above.

use super::shape::{Colour, Points, Shape, printable};
use super::{Block, Depth, Scene, View, Wire};

/// Labels that would be lower than this many pixels are left to the tooltip.
const SMALLEST_LABEL: f64 = 6.5;

pub(super) fn view(scene: &Scene, tier: usize, width: f64, tallest: f64) -> View {
    let [length, depth, height] = scene.size;
    let unit = (width / length).min(tallest / depth);
    let project = |[x, y, _]: [f64; 3]| [x * unit, (depth - y) * unit];
    let (level, mut title) = match scene.depth {
        Depth::Tiers(word) => (tier as f64 + 0.5, format!("{word} {tier}")),
        Depth::Solid(_) => {
            let share = (tier as f64 + 0.5) / scene.tier_count() as f64;
            (share * height, format!("Section at {:.0}% of the height", share * 100.0))
        }
    };
    if let Some(note) = scene.tier_notes.get(tier) {
        title = format!("{title}: {}", printable(note, 60));
    }

    let mut shapes = vec![Shape::Plate(rectangle([0.0; 3], scene.size, project))];
    for wire in &scene.wires {
        shapes.extend(runs(wire, tier).map(|run| line(run, wire, project)));
    }
    for wire in &scene.wires {
        shapes.extend(vias(wire, tier).map(|at| Shape::Via(project(at), Colour::of(wire.colour))));
    }
    for block in scene.blocks.iter().filter(|block| (0.0..block.size[2]).contains(&(level - block.at[2]))) {
        shapes.push(top_face(block, rectangle(block.at, block.size, project)));
        shapes.extend(label(block, unit, project));
    }
    for wire in scene.wires.iter().filter(|_| scene.on_grid) {
        shapes.extend(pins(wire, tier).map(|at| Shape::Via(project(at), Colour::of(wire.colour))));
    }
    View::new(title, depth * unit, unit, shapes)
}

/// The horizontal rectangle that starts at `at`.
pub(super) fn rectangle(at: [f64; 3], size: [f64; 3], project: impl Fn([f64; 3]) -> [f64; 2]) -> Points {
    let corner = |(i, j): (f64, f64)| project([at[0] + i * size[0], at[1] + j * size[1], at[2]]);
    Points([(0.0, 0.0), (1.0, 0.0), (1.0, 1.0), (0.0, 1.0)].map(corner).to_vec())
}

pub(super) fn top_face(block: &Block, outline: Points) -> Shape {
    let white = if block.colour.is_some() { 0.4 } else { 0.0 };
    Shape::Face(outline, Colour::of(block.colour).paler(white), printable(&block.label, 60))
}

pub(super) fn line(corners: &[[f64; 3]], wire: &Wire, project: impl Fn([f64; 3]) -> [f64; 2]) -> Shape {
    Shape::Line(Points(corners.iter().copied().map(project).collect()), Colour::of(wire.colour))
}

pub(super) fn tier_of(point: [f64; 3]) -> usize {
    point[2] as usize
}

/// The stretches of a wire that lie within one tier.
fn runs(wire: &Wire, tier: usize) -> impl Iterator<Item = &[[f64; 3]]> {
    wire.corners.split(move |&corner| tier_of(corner) != tier).filter(|run| run.len() > 1)
}

/// Where a wire enters, leaves or passes through a tier.
fn vias(wire: &Wire, tier: usize) -> impl Iterator<Item = [f64; 3]> {
    wire.corners.windows(2).filter_map(move |ends| {
        let (from, to) = (tier_of(ends[0]), tier_of(ends[1]));
        let along = (tier as f64 - from as f64) / (to as f64 - from as f64);
        let touches = from != to && (0.0..=1.0).contains(&along);
        touches.then(|| [0, 1, 2].map(|axis| ends[0][axis] + along * (ends[1][axis] - ends[0][axis])))
    })
}

/// A corner of each block in a tier that a wire leaves straight up or down, since the block hides its middle.
fn pins(wire: &Wire, tier: usize) -> impl Iterator<Item = [f64; 3]> {
    let first = wire.corners.first_chunk().copied();
    let last = wire.corners.last_chunk().map(|&[next, end]| [end, next]);
    first.into_iter().chain(last).filter_map(move |[end, next]| {
        let shift = 0.3f64.copysign(next[2] - end[2]);
        (tier_of(end) == tier && tier_of(next) != tier).then_some([end[0] + shift, end[1] + shift, end[2]])
    })
}

fn label(block: &Block, unit: f64, project: impl Fn([f64; 3]) -> [f64; 2]) -> Option<Shape> {
    let text = printable(&block.label, 24);
    let fitting = block.size[0] * unit / (0.62 * text.chars().count() as f64 + 0.3);
    let height = fitting.min(block.size[1] * unit * 0.8).min(13.0);
    let centre = project([0, 1, 2].map(|axis| block.at[axis] + block.size[axis] / 2.0));
    let ink = if block.colour.is_some() { "#14181f" } else { "#fff" };
    (!text.is_empty() && height >= SMALLEST_LABEL).then_some(Shape::Label(centre, height, ink, text))
}
