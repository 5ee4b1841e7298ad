//! The blank chip as a GDSII stream, in nanometres, with one flat cell for each design.

use std::io::{self, Write};

use crate::chip::mask::{At, PointKind, is_horizontal};
use crate::chip::{Chip, Design};

#[derive(Clone, Copy)]
enum Layer {
    Horizontal = 1,
    Vertical = 2,
    Via = 3,
    Weld = 4,
    Cut = 5,
    Processor = 10,
    Name = 11,
    Die = 12,
}

/// Each record's type, followed by the type of its data.
#[derive(Clone, Copy)]
enum Record {
    Header = 0x0002,
    BeginLibrary = 0x0102,
    LibraryName = 0x0206,
    Units = 0x0305,
    EndLibrary = 0x0400,
    BeginCell = 0x0502,
    CellName = 0x0606,
    EndCell = 0x0700,
    Boundary = 0x0800,
    Text = 0x0c00,
    Layer = 0x0d02,
    DataType = 0x0e02,
    Coordinates = 0x1003,
    EndElement = 0x1100,
    TextType = 0x1602,
    String = 0x1906,
}

/// The times of last change and last use. They are fixed, so that one chip is always the same bytes.
const TIMES: [i16; 12] = [2000, 1, 1, 0, 0, 0, 2000, 1, 1, 0, 0, 0];

/// A positive number in GDSII's format: a power of 16, biased by 64, and a 56-bit fraction.
fn real(number: f64) -> [u8; 8] {
    let exponent = (number.log2() / 4.0).floor() as i32 + 1;
    let fraction = (number * 2f64.powi(56 - 4 * exponent)).round() as u64;
    (((64 + exponent) as u64) << 56 | fraction).to_be_bytes()
}

struct Stream<'a> {
    out: &'a mut dyn Write,
    pitch: i32,
}

pub(super) fn write(out: &mut dyn Write, chip: &Chip) -> io::Result<()> {
    let mut stream = Stream { out, pitch: chip.spec.pitch_nm() as i32 };
    stream.shorts(Record::Header, [600])?;
    stream.shorts(Record::BeginLibrary, TIMES)?;
    stream.record(Record::LibraryName, b"treeweld")?;
    stream.record(Record::Units, [1e-3, 1e-9].map(real).as_flattened())?;
    chip.designs.iter().try_for_each(|design| stream.cell(design))?;
    stream.record(Record::EndLibrary, &[])
}

impl Stream<'_> {
    fn record(&mut self, record: Record, data: &[u8]) -> io::Result<()> {
        let length = 4 + data.len().next_multiple_of(2) as u16;
        self.out.write_all([length, record as u16].map(u16::to_be_bytes).as_flattened())?;
        self.out.write_all(data)?;
        self.out.write_all(&[0][..data.len() % 2])
    }

    fn shorts<const N: usize>(&mut self, record: Record, data: [i16; N]) -> io::Result<()> {
        self.record(record, data.map(i16::to_be_bytes).as_flattened())
    }

    /// A rectangle between two crossings of the grid, grown by `margin` nanometres.
    fn rectangle(&mut self, layer: Layer, [low, high]: [At; 2], margin: i32) -> io::Result<()> {
        let [left, bottom] = low.map(|tracks| tracks * self.pitch - margin);
        let [right, top] = high.map(|tracks| tracks * self.pitch + margin);
        self.record(Record::Boundary, &[])?;
        self.shorts(Record::Layer, [layer as i16])?;
        self.shorts(Record::DataType, [0])?;
        let corners = [left, bottom, right, bottom, right, top, left, top, left, bottom];
        self.record(Record::Coordinates, corners.map(i32::to_be_bytes).as_flattened())?;
        self.record(Record::EndElement, &[])
    }

    fn label(&mut self, text: &str, at: At) -> io::Result<()> {
        self.record(Record::Text, &[])?;
        self.shorts(Record::Layer, [Layer::Name as i16])?;
        self.shorts(Record::TextType, [0])?;
        self.record(
            Record::Coordinates,
            at.map(|tracks| (tracks * self.pitch).to_be_bytes()).as_flattened(),
        )?;
        self.record(Record::String, text.as_bytes())?;
        self.record(Record::EndElement, &[])
    }

    fn cell(&mut self, Design { name, mask, .. }: &Design) -> io::Result<()> {
        self.shorts(Record::BeginCell, TIMES)?;
        self.record(Record::CellName, format!("tw_{name}").as_bytes())?;
        // Metal is half a pitch wide. A cut site is wider, so that it parts the wire whatever the rounding.
        let (metal, cut) = (self.pitch / 4, 3 * self.pitch / 8);
        self.rectangle(Layer::Die, [[0, 0], mask.size], metal)?;
        mask.boxes.iter().try_for_each(|&outline| self.rectangle(Layer::Processor, outline, 0))?;
        for wire in &mask.wires {
            for &run in &wire.runs {
                self.rectangle(
                    if is_horizontal(run) { Layer::Horizontal } else { Layer::Vertical },
                    run,
                    metal,
                )?;
            }
            wire.vias().try_for_each(|at| self.rectangle(Layer::Via, [at; 2], metal))?;
        }
        for point in &mask.points {
            let (layer, margin) = match point.kind {
                PointKind::Weld => (Layer::Weld, metal),
                PointKind::Cut => (Layer::Cut, cut),
                PointKind::Fixed => (Layer::Via, metal),
            };
            self.rectangle(layer, [point.at; 2], margin)?;
        }
        mask.wires.iter().zip(&mask.terminals).try_for_each(|(wire, &at)| self.label(&wire.name, at))?;
        self.record(Record::EndCell, &[])
    }
}
