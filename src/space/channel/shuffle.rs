//! The row in which each net changes its column.
//!
//! Nets that start in one column need different rows, and so do nets that end in one column. That is an edge
//! colouring of the bipartite multigraph with an edge for each net, and by König's theorem there are colours
//! enough. It takes the place of Lemmas 2 to 4 of Tayu et al.

use super::Channel;

const NONE: u32 = u32::MAX;

/// A row for each net. Nets choose in the order given, and take the lowest row that they can.
pub(super) fn rows(channel: &Channel, order: impl IntoIterator<Item = usize>) -> Vec<u32> {
    let mut colouring = Colouring::new(channel);
    order.into_iter().for_each(|net| colouring.insert(net));
    colouring.row
}

/// The vertices are the top columns, then the bottom columns.
struct Colouring<'a> {
    channel: &'a Channel,
    row: Vec<u32>,
    /// For each vertex, the net in each row.
    net: Vec<Vec<u32>>,
    /// For each vertex, a bit for each row that has a net.
    taken: Vec<Vec<u64>>,
}

impl<'a> Colouring<'a> {
    fn new(channel: &'a Channel) -> Self {
        let side = channel.side as usize;
        Self {
            channel,
            row: vec![NONE; channel.nets.len()],
            net: vec![vec![NONE; side]; 2 * side],
            taken: vec![vec![0; side / 64 + 1]; 2 * side],
        }
    }

    fn ends(&self, net: usize) -> [usize; 2] {
        let net = self.channel.nets[net];
        [net.top[0] as usize, (self.channel.side + net.bottom[0]) as usize]
    }

    /// The lowest row that is free at both vertices. It may lie beyond the channel.
    fn lowest_free(&self, a: usize, b: usize) -> u32 {
        let words = self.taken[a].iter().zip(&self.taken[b]).map(|(a, b)| (a | b).trailing_ones());
        (0..).zip(words).find(|&(_, ones)| ones < 64).map_or(NONE, |(word, ones)| 64 * word + ones)
    }

    fn insert(&mut self, net: usize) {
        let [top, bottom] = self.ends(net);
        let mut row = self.lowest_free(top, bottom);
        if row >= self.channel.side {
            row = self.lowest_free(top, top);
            self.exchange(bottom, [row, self.lowest_free(bottom, bottom)]);
        }
        self.row[net] = row;
        self.toggle(net);
    }

    /// Frees the first of two rows at `vertex`, by exchanging them along the path on which they alternate.
    fn exchange(&mut self, mut vertex: usize, rows: [u32; 2]) {
        let mut path = Vec::new();
        for row in rows.into_iter().cycle() {
            let net = self.net[vertex][row as usize];
            if net == NONE {
                break;
            }
            let [top, bottom] = self.ends(net as usize);
            vertex = top + bottom - vertex;
            path.push(net as usize);
        }
        path.iter().for_each(|&net| self.toggle(net));
        for net in path {
            self.row[net] = rows[0] + rows[1] - self.row[net];
            self.toggle(net);
        }
    }

    /// Enters a net in its row at both its ends, or takes it out again.
    fn toggle(&mut self, net: usize) {
        let row = self.row[net] as usize;
        for vertex in self.ends(net) {
            let entry = &mut self.net[vertex][row];
            *entry = if *entry == NONE { net as u32 } else { NONE };
            self.taken[vertex][row / 64] ^= 1 << (row % 64);
        }
    }
}
