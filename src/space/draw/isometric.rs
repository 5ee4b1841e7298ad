//! The whole scene from above one corner: x runs up to the right, y up to the left and z straight up.

use super::plan::{line, rectangle, tier_of, top_face};
use super::shape::{Colour, Points, Shape};
use super::{Block, Depth, Scene, View, spread};

/// The plates are translucent, and more of them would fade the wires away.
const MOST_PLATES: usize = 12;

const COS_30: f64 = 0.866_025_403_784_438_6;

pub(super) fn view(scene: &Scene, width: f64, tallest: f64) -> View {
    let [length, depth, height] = scene.size;
    let across = length + depth;
    // Tiers are pulled apart as far as the page allows, and seen from lower down so that less is hidden.
    let (slope, rise) = match scene.depth {
        Depth::Solid(_) => (0.5, height),
        Depth::Tiers(_) => (0.3, across * (0.27 * (height - 1.0)).min(0.85)),
    };
    let unit = (width / (across * COS_30)).min(tallest / (across * slope + rise));
    let bottom = (across * slope + rise) * unit;
    let project = |[x, y, z]: [f64; 3]| {
        let share = match scene.depth {
            Depth::Solid(_) => z / height,
            Depth::Tiers(_) => z.floor() / (height - 1.0).max(1.0),
        };
        [(x - y + depth) * COS_30 * unit, bottom - ((x + y) * slope + share * rise) * unit]
    };
    let shapes = match scene.depth {
        Depth::Solid(_) => solids(scene, &project),
        Depth::Tiers(_) => plates(scene, &project),
    };
    View::new("Isometric view".into(), bottom, unit * 0.7, shapes)
}

/// Tier by tier from the bottom: its plate, its wires, its blocks, and the wires that rise from it.
fn plates(scene: &Scene, project: &impl Fn([f64; 3]) -> [f64; 2]) -> Vec<Shape> {
    let mut shapes = Vec::new();
    for tier in spread(scene.tier_count(), MOST_PLATES) {
        shapes.push(((tier, 0), Shape::Plate(rectangle([0.0, 0.0, tier as f64], scene.size, project))));
    }
    for wire in &scene.wires {
        for run in wire.corners.chunk_by(|&a, &b| tier_of(a) == tier_of(b)).filter(|run| run.len() > 1) {
            shapes.push(((tier_of(run[0]), 1), line(run, wire, project)));
        }
        for ends in wire.corners.windows(2).filter(|ends| tier_of(ends[0]) != tier_of(ends[1])) {
            shapes.push(((tier_of(ends[0]).min(tier_of(ends[1])), 3), line(ends, wire, project)));
        }
    }
    for block in &scene.blocks {
        shapes.push(((tier_of(block.at), 2), top_face(block, rectangle(block.at, block.size, project))));
    }
    shapes.sort_by_key(|&(order, _)| order);
    shapes.into_iter().map(|(_, shape)| shape).collect()
}

/// The three visible faces of each block, from the back to the front.
fn solids(scene: &Scene, project: &impl Fn([f64; 3]) -> [f64; 2]) -> Vec<Shape> {
    let mut shapes = vec![Shape::Plate(rectangle([0.0; 3], scene.size, project))];
    for block in back_to_front(&scene.blocks, scene.size) {
        let face = |corners: [[u8; 3]; 4]| {
            let point =
                |c: [u8; 3]| [0, 1, 2].map(|axis| block.at[axis] + f64::from(c[axis]) * block.size[axis]);
            Points(corners.map(point).map(project).to_vec())
        };
        let side =
            |corners, white| Shape::Face(face(corners), Colour::of(block.colour).paler(white), String::new());
        shapes.push(side([[0, 0, 0], [1, 0, 0], [1, 0, 1], [0, 0, 1]], 0.0));
        shapes.push(side([[0, 0, 0], [0, 1, 0], [0, 1, 1], [0, 0, 1]], 0.2));
        shapes.push(top_face(block, face([[0, 0, 1], [1, 0, 1], [1, 1, 1], [0, 1, 1]])));
    }
    shapes.extend(scene.wires.iter().map(|wire| line(&wire.corners, wire, project)));
    shapes
}

/// A painter's order, by splitting the blocks at planes that cut none. It is exact for a slicing floorplan.
fn back_to_front(blocks: &[Block], size: [f64; 3]) -> Vec<&Block> {
    let mut order: Vec<&Block> = blocks.iter().collect();
    let mut groups = vec![(0, order.len())];
    while let Some((start, end)) = groups.pop() {
        for axis in [2, 0, 1] {
            // The distance towards the viewer, who stands at low x, low y and high z.
            let back = |b: &Block| if axis == 2 { b.at[2] } else { -b.at[axis] - b.size[axis] };
            order[start..end].sort_by(|a, b| back(a).total_cmp(&back(b)));
            let (mut first, mut front) = (start, f64::NEG_INFINITY);
            for (index, block) in order.iter().enumerate().take(end).skip(start) {
                if index > start && back(block) >= front - 1e-7 * size[axis] {
                    groups.push((first, index));
                    first = index;
                }
                front = front.max(back(block) + block.size[axis]);
            }
            if first > start {
                groups.push((first, end));
                break;
            }
        }
    }
    order
}
