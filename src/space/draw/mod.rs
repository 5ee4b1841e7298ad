//! Pictures of 3D results: an isometric view beside a plan of each tier, as one SVG of bounded size.
//!
//! An engine describes its result as a [`Scene`] and writes `scene.picture()` as a template.

mod isometric;
mod plan;
mod shape;

use askama::Template;

use shape::Shape;

/// A picture holds at most this many blocks; a larger result is sampled evenly, and the picture says so.
const MOST_BLOCKS: usize = 5_000;
/// A picture holds at most this many wires.
const MOST_WIRES: usize = 2_500;
/// At most this many tiers get a plan, evenly spaced from the lowest to the highest.
const MOST_PLANS: usize = 48;
/// At most this many wires are drawn in all plans together, so a crowded scene has fewer plans.
const MOST_PLAN_WIRES: usize = 40_000;

const PAGE_WIDTH: f64 = 1200.0;
const MARGIN: f64 = 24.0;
const HEADING_HEIGHT: f64 = 84.0;
const VIEW_TITLE_HEIGHT: f64 = 22.0;

/// An axis-parallel box: a module, a device or a terminal.
pub(crate) struct Block {
    /// Shown on the block where it fits, and always as its tooltip. May be empty.
    pub(crate) label: String,
    /// The corner nearest the origin.
    pub(crate) at: [f64; 3],
    pub(crate) size: [f64; 3],
    /// An index into the palette, which repeats; `None` is dark grey.
    pub(crate) colour: Option<usize>,
}

impl Block {
    /// A device that covers `side` by `side` grid points from `at`.
    pub(crate) fn device(label: &str, at: [u32; 3], side: u32, colour: Option<usize>) -> Self {
        let [x, y, z] = at.map(f64::from);
        let side = f64::from(side) - 0.4;
        Self { label: label.to_owned(), at: [x + 0.2, y + 0.2, z], size: [side, side, 1.0], colour }
    }
}

/// A polyline. A segment that changes tier shows in the plans as a dot on each tier that it touches.
pub(crate) struct Wire {
    pub(crate) corners: Vec<[f64; 3]>,
    pub(crate) colour: Option<usize>,
}

impl Wire {
    /// A wire through grid points, each of which is the centre of a unit cell.
    pub(crate) fn on_grid(corners: &[[u32; 3]], colour: usize) -> Self {
        let corners = corners.iter().map(|corner| corner.map(|c| f64::from(c) + 0.5)).collect();
        Self { corners, colour: Some(colour) }
    }
}

/// What the third dimension means.
#[derive(Clone, Copy)]
pub(crate) enum Depth {
    /// Tier `t` is `t <= z < t + 1`, and is drawn as a plate. The word, "Tier" or "Layer", heads each plan.
    Tiers(&'static str),
    /// z is a length like x and y. Blocks are solid, and the plans are this many evenly spaced sections.
    Solid(usize),
}

/// Everything to draw, inside the box from the origin to `size`.
pub(crate) struct Scene {
    title: String,
    caption: String,
    size: [f64; 3],
    depth: Depth,
    blocks: Vec<Block>,
    wires: Vec<Wire>,
    tier_notes: Vec<String>,
    /// Whether wires end in the middle of blocks one grid point wide.
    on_grid: bool,
    /// What was left out to bound the picture's size.
    omissions: Vec<String>,
}

impl Scene {
    pub(crate) fn new(
        title: impl Into<String>,
        caption: impl Into<String>,
        size: [f64; 3],
        depth: Depth,
    ) -> Self {
        Self {
            title: title.into(),
            caption: caption.into(),
            size: size.map(|side| if side > 0.0 { side } else { 1.0 }),
            depth,
            blocks: Vec::new(),
            wires: Vec::new(),
            tier_notes: Vec::new(),
            on_grid: false,
            omissions: Vec::new(),
        }
    }

    /// A scene of [`Block::device`] and [`Wire::on_grid`] in a box of grid points.
    pub(crate) fn on_grid(title: String, caption: &str, size: [u32; 3]) -> Self {
        let key = "A dot is a wire between layers; on a square, top right is up and bottom left is down.";
        let scene = Self::new(title, format!("{caption} {key}"), size.map(f64::from), Depth::Tiers("Layer"));
        Self { on_grid: true, ..scene }
    }

    /// Sets the blocks. `block` is called only for those of `0..count` that the picture has room for.
    pub(crate) fn blocks(mut self, count: usize, block: impl FnMut(usize) -> Block) -> Self {
        self.blocks = self.sample("blocks", count, MOST_BLOCKS).map(block).collect();
        self
    }

    /// Sets the wires. `wire` is called only for those of `0..count` that the picture has room for.
    pub(crate) fn wires(mut self, count: usize, wire: impl FnMut(usize) -> Wire) -> Self {
        self.wires = self.sample("wires", count, MOST_WIRES).map(wire).collect();
        self
    }

    /// Adds a few words, such as its load, to the heading of each tier's plan.
    pub(crate) fn tier_notes(mut self, notes: Vec<String>) -> Self {
        self.tier_notes = notes;
        self
    }

    fn sample(&mut self, what: &str, count: usize, most: usize) -> impl Iterator<Item = usize> + use<> {
        if count > most {
            self.omissions.push(format!("{most} of {count} {what}"));
        }
        spread(count, most)
    }

    fn tier_count(&self) -> usize {
        match self.depth {
            Depth::Tiers(_) => self.size[2].ceil() as usize,
            Depth::Solid(sections) => sections.max(1),
        }
    }

    /// Lays out the page: the isometric view with the plans beside and below it, or a lone plan.
    pub(crate) fn picture(&self) -> Picture {
        let tiers = self.tier_count();
        let flat = tiers == 1 && matches!(self.depth, Depth::Tiers(_));
        let mut views = Vec::new();
        let pitch = |columns: usize| (PAGE_WIDTH - MARGIN) / columns as f64;
        if !flat {
            views.push(isometric::view(self, pitch(2) - MARGIN, 720.0).placed(MARGIN, HEADING_HEIGHT));
        }
        let clear_below = views.first().map_or(0.0, |view| view.y + view.height);
        let columns = match tiers {
            _ if flat => 1,
            0..=2 => 2,
            _ => 4,
        };
        let width = pitch(columns) - MARGIN;
        let tallest = if flat { 900.0 } else { width.min(420.0) };
        let plans = MOST_PLANS.min(MOST_PLAN_WIRES / self.wires.len().max(1));
        let (mut column, mut y) = (columns / 2, HEADING_HEIGHT);
        for tier in spread(tiers, plans) {
            let view = plan::view(self, tier, width, tallest);
            let row_height = view.height + VIEW_TITLE_HEIGHT + 12.0;
            views.push(view.placed(MARGIN + column as f64 * pitch(columns), y));
            column += 1;
            if column == columns {
                y += row_height;
                column = if y < clear_below { columns / 2 } else { 0 };
            }
        }

        let mut omissions = self.omissions.clone();
        if tiers > plans {
            omissions.push(format!("{plans} of {tiers} plans"));
        }
        let bottom = views.iter().map(|view| view.y + view.height).fold(0.0, f64::max);
        Picture {
            title: shape::printable(&self.title, 100),
            caption: shape::printable(&self.caption, 170),
            omissions: omissions.join(", "),
            width: PAGE_WIDTH,
            height: (bottom + MARGIN).ceil(),
            views,
        }
    }
}

/// At most `most` of `0..count`, evenly spaced, the first and the last among them.
fn spread(count: usize, most: usize) -> impl Iterator<Item = usize> {
    (0..count.min(most)).map(move |index| if count > most { index * (count - 1) / (most - 1) } else { index })
}

/// One drawing on the page, in its own pixel coordinates.
struct View {
    title: String,
    x: f64,
    y: f64,
    height: f64,
    wire_width: f64,
    shapes: Vec<Shape>,
}

impl View {
    /// `unit` is the length in pixels of one unit of the scene, which sets how thick wires may be.
    fn new(title: String, height: f64, unit: f64, shapes: Vec<Shape>) -> Self {
        Self { title, x: 0.0, y: 0.0, height, wire_width: (unit * 0.22).clamp(0.4, 2.5), shapes }
    }

    fn placed(self, x: f64, top: f64) -> Self {
        Self { x: x.round(), y: (top + VIEW_TITLE_HEIGHT).round(), ..self }
    }
}

/// A finished page.
#[derive(Template)]
#[template(path = "space/scene.svg")]
pub(crate) struct Picture {
    title: String,
    caption: String,
    omissions: String,
    width: f64,
    height: f64,
    views: Vec<View>,
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn labels_stay_text() {
        let scene = Scene::new("<b>", "a & b\u{0}", [2.0; 3], Depth::Solid(2));
        let block =
            |_| Block { label: "<script>\u{1}".into(), at: [0.0; 3], size: [2.0; 3], colour: Some(3) };
        let svg = scene.blocks(1, block).picture().to_string();
        assert!(svg.contains("script") && !svg.contains("<script") && !svg.contains("<b>"));
        assert!(!svg.contains(['\u{0}', '\u{1}']));
    }

    #[test]
    fn a_huge_scene_makes_a_small_file_that_says_what_it_left_out() {
        let point = |index: usize| [index % 1000, index / 1000, index % 500].map(|c| c as u32);
        let svg = Scene::new("big", "", [1000.0, 1000.0, 500.0], Depth::Tiers("Layer"))
            .blocks(1_000_000, |index| Block::device("d", point(index), 1, None))
            .wires(1_000_000, |index| Wire::on_grid(&[point(index), [0, 0, 499]], index))
            .picture()
            .to_string();
        assert!(svg.len() < 5_000_000, "{} bytes", svg.len());
        assert!(svg.contains("of 1000000 wires") && svg.contains("16 of 500 plans"));
    }
}
