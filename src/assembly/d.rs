//! Assembling Type D chips: the collinear layout as it stands, with a cut between neighbours on a track.

use super::row::{self, Claim, Post, Refusal, Span, Tracks};
use super::{Assembly, Bound, Figures, Order, Router};
use crate::Result;
use crate::chip::d::{cut, weld};
use crate::chip::{Spec, Thing};
use crate::pack::Forest;

pub(super) const ROUTER: Router = Router { assemble, bounds };

fn assemble(order: &Order) -> Result<Assembly> {
    let forest = Forest::of(&order.tree);
    let (row, slots) = row::line_up(order, &forest);
    row::assemble::<Cuttable>(order, row::seats_of(&forest, &row, &slots))
}

struct Cuttable {
    /// The columns of a chip.
    columns: u32,
    /// The east end of the last link on each track.
    ends: Vec<Option<Post>>,
}

impl Tracks for Cuttable {
    fn new(spec: &Spec, tracks: u32) -> Self {
        Self { columns: 3 * spec.processors, ends: vec![None; tracks as usize] }
    }

    fn claim(&self, order: &Order, span: Span, track: u32) -> Result<Claim, Refusal> {
        let (tracks, last) = (self.ends.len() as u32, self.ends[track as usize]);
        if last > span.west {
            return Err(Refusal::Taken);
        }
        let is_dead = |chip, column| order.defects.on(chip).is_dead(Thing::Point, cut(tracks, column, track));
        for chip in (span.first_chip()..=span.east.chip)
            .filter(|&chip| !order.defects.on(chip).dead(Thing::Point).is_empty())
        {
            let from = span.west.filter(|west| west.chip == chip).map_or(0, |west| west.column);
            let to = if span.east.chip == chip { span.east.column } else { self.columns };
            if (from..to).any(|column| is_dead(chip, column)) {
                return Err(Refusal::Defect(chip));
            }
        }
        let mut shots: Vec<_> =
            span.posts().map(|post| (post.chip, weld(tracks, post.column, track))).collect();
        if let Some((last, Post { chip, column })) =
            last.zip(span.west).filter(|(last, west)| last.chip == west.chip)
        {
            let gap =
                (last.column..column).find(|&column| !is_dead(chip, column)).ok_or(Refusal::Defect(chip))?;
            shots.push((chip, cut(tracks, gap, track)));
        }
        Ok(Claim { shots, pins: [track, tracks + track] })
    }

    fn take(&mut self, span: Span, track: u32) {
        self.ends[track as usize] = Some(span.east);
    }
}

fn bounds(figures: &Figures) -> Vec<Bound> {
    let (tracks, bound) = (figures.chip.tracks.unwrap_or(0) as usize, figures.lg_nodes() + 1);
    vec![
        Bound::new("tracks", tracks, bound, "lg N, and 1 for the host"),
        Bound::two_welds(figures),
        Bound::fewest_chips(figures),
    ]
}
