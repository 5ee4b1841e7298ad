//! The flat shapes that views are made of, and their colours.

use std::fmt;

const PALETTE: [[u8; 3]; 10] = [
    [0x3b, 0x75, 0xc4],
    [0xe8, 0x83, 0x2a],
    [0x3a, 0x9e, 0x5c],
    [0xd4, 0x4a, 0x4a],
    [0x8d, 0x63, 0xc2],
    [0x1f, 0xa7, 0xb0],
    [0xc9, 0xa2, 0x1d],
    [0xd1, 0x66, 0xa8],
    [0x96, 0x6a, 0x48],
    [0x7d, 0x9c, 0x2e],
];
const DARK_GREY: [u8; 3] = [0x33, 0x3b, 0x47];

#[derive(Clone, Copy)]
pub(super) struct Colour([u8; 3]);

impl Colour {
    pub(super) fn of(index: Option<usize>) -> Self {
        Self(index.map_or(DARK_GREY, |index| PALETTE[index % PALETTE.len()]))
    }

    /// This colour with a share of white mixed in.
    pub(super) fn paler(self, white: f64) -> Self {
        Self(self.0.map(|part| (f64::from(part) * (1.0 - white) + 255.0 * white) as u8))
    }
}

impl fmt::Display for Colour {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [red, green, blue] = self.0;
        write!(f, "#{red:02x}{green:02x}{blue:02x}")
    }
}

/// Pixel positions, which print as an SVG list of points.
pub(super) struct Points(pub(super) Vec<[f64; 2]>);

impl fmt::Display for Points {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0
            .iter()
            .enumerate()
            .try_for_each(|(index, [x, y])| write!(f, "{}{x:.1},{y:.1}", if index == 0 { "" } else { " " }))
    }
}

pub(super) enum Shape {
    /// The outline of a tier or of the whole box.
    Plate(Points),
    /// A side of a block, with its tooltip.
    Face(Points, Colour, String),
    Line(Points, Colour),
    /// A wire seen end on.
    Via([f64; 2], Colour),
    /// Centred text, with its height and colour.
    Label([f64; 2], f64, &'static str, String),
}

/// The user's text, cut to `longest` letters and without those that XML forbids.
pub(super) fn printable(text: &str, longest: usize) -> String {
    let forbidden = |letter: char| letter.is_control() || matches!(letter, '\u{fffe}' | '\u{ffff}');
    let letters = text.chars().take(longest).map(|letter| if forbidden(letter) { ' ' } else { letter });
    letters.chain(text.chars().nth(longest).map(|_| '…')).collect()
}
