//! Slicing floorplans: soft cuboids in one box, or flat blocks on a stack of dies.

pub(crate) mod picture;
pub(crate) mod slicing;
pub(crate) mod soft;
pub(crate) mod stack;

/// An axis-parallel box.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Cell {
    /// The corner nearest the origin.
    pub(crate) at: [f64; 3],
    pub(crate) size: [f64; 3],
}

impl Cell {
    fn end(&self, axis: usize) -> f64 {
        self.at[axis] + self.size[axis]
    }
}

/// An outline from the origin, and each module's box in the input's order.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Plan {
    pub(crate) size: [f64; 3],
    pub(crate) modules: Vec<Cell>,
}

impl Plan {
    /// The modules in the smallest outline that holds them.
    fn around(modules: Vec<Cell>) -> Self {
        let size = [0, 1, 2].map(|axis| modules.iter().map(|module| module.end(axis)).fold(0.0, f64::max));
        Self { size, modules }
    }
}

/// Lengthens the short ones of `sides` until none is more than `aspect` times another.
fn pad(sides: &mut [f64], aspect: f64) {
    let longest = sides.iter().copied().fold(0.0, f64::max);
    sides.iter_mut().for_each(|side| *side = side.max(longest / aspect));
}
