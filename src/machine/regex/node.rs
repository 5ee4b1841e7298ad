//! What one processor can do, and its word. hdl/tw_pe_regex.v reads the same bits.

use std::fmt;

use regex_syntax::hir::{ClassBytes, ClassBytesRange, Look};

use super::Refusal;

/// Facts about a place in a line. Each is one bit of the flags that the host sends with a byte.
pub(super) mod fact {
    pub(crate) const START: u8 = 1 << 1;
    pub(crate) const END: u8 = 1 << 2;
    pub(crate) const BOUNDARY: u8 = 1 << 3;
    pub(crate) const NO_BOUNDARY: u8 = 1 << 4;
    pub(crate) const NO_WORD_BEFORE: u8 = 1 << 5;
    pub(crate) const NO_WORD_AFTER: u8 = 1 << 6;
}

/// Each assertion, the facts that it needs, and its spelling.
const ASSERTIONS: [(Look, u8, &str); 10] = [
    (Look::Start, fact::START, "^"),
    (Look::StartLF, fact::START, "^"),
    (Look::End, fact::END, "$"),
    (Look::EndLF, fact::END, "$"),
    (Look::WordAscii, fact::BOUNDARY, r"\b"),
    (Look::WordAsciiNegate, fact::NO_BOUNDARY, r"\B"),
    (Look::WordStartAscii, fact::BOUNDARY | fact::NO_WORD_BEFORE, r"\<"),
    (Look::WordEndAscii, fact::BOUNDARY | fact::NO_WORD_AFTER, r"\>"),
    (Look::WordStartHalfAscii, fact::NO_WORD_BEFORE, r"\b{start-half}"),
    (Look::WordEndHalfAscii, fact::NO_WORD_AFTER, r"\b{end-half}"),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Sequence,
    Choice,
    /// A byte from the first to the second.
    Range(u8, u8),
    /// Any other byte.
    Outside(u8, u8),
    /// One of these capital letters, in either case.
    Folded(u8, u8),
    /// The empty string, where all these facts hold.
    Assertion(u8),
}

impl Kind {
    pub(super) const EMPTY: Self = Self::Assertion(0);
    pub(super) const NOTHING: Self = Self::Outside(0, u8::MAX);
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Node {
    kind: Kind,
    pub(super) optional: bool,
    pub(super) repeats: bool,
}

impl From<Kind> for Node {
    fn from(kind: Kind) -> Self {
        Self { kind, optional: false, repeats: false }
    }
}

impl Node {
    pub(super) fn word(self) -> u32 {
        let (kind, low, high) = match self.kind {
            Kind::Sequence => (0, 0, 0),
            Kind::Choice => (1, 0, 0),
            Kind::Range(low, high) => (0, low, high),
            Kind::Outside(low, high) => (1, low, high),
            Kind::Folded(low, high) => (2, low, high),
            Kind::Assertion(facts) => (3, facts, 0),
        };
        u32::from_le_bytes([low, high, kind | u8::from(self.optional) << 2 | u8::from(self.repeats) << 3, 0])
    }
}

impl fmt::Display for Node {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let class = |negation: &str, low: u8, high: u8| match (low.escape_ascii(), low == high) {
            (low, true) if negation.is_empty() => low.to_string(),
            (low, true) => format!("[^{low}]"),
            (low, false) => format!("[{negation}{low}-{}]", high.escape_ascii()),
        };
        match self.kind {
            Kind::Sequence => f.write_str("then"),
            Kind::Choice => f.write_str("or"),
            Kind::Range(low, high) => f.write_str(&class("", low, high)),
            Kind::Outside(low, high) => f.write_str(&class("^", low, high)),
            Kind::Folded(low, high) => write!(f, "(?i:{})", class("", low, high)),
            Kind::Assertion(facts) => {
                f.write_str(ASSERTIONS.iter().find(|known| known.1 == facts).map_or("()", |known| known.2))
            }
        }?;
        f.write_str([["", "+"], ["?", "*"]][usize::from(self.optional)][usize::from(self.repeats)])
    }
}

pub(super) fn assertion(look: Look) -> Result<Kind, Refusal> {
    match ASSERTIONS.iter().find(|known| known.0 == look) {
        Some(&(_, facts, _)) => Ok(Kind::Assertion(facts)),
        None if matches!(look, Look::StartCRLF | Look::EndCRLF) => Err(Refusal::CrlfAnchor),
        None => Err(Refusal::UnicodeWord),
    }
}

/// Few leaves that together match `class`. No line holds a line feed, so they may match that too.
pub(super) fn cover(class: &ClassBytes) -> Vec<Kind> {
    let mut wider = class.clone();
    wider.push(ClassBytesRange::new(b'\n', b'\n'));
    std::cmp::min_by_key(exact_cover(class), exact_cover(&wider), Vec::len)
}

fn exact_cover(class: &ClassBytes) -> Vec<Kind> {
    let ranges: Vec<(u8, u8)> = class.iter().map(|range| (range.start(), range.end())).collect();
    let (outside, inner) = match ranges[..] {
        [(0, below), ref inner @ .., (above, u8::MAX)] => (Some(Kind::Outside(below + 1, above - 1)), inner),
        _ => (None, &ranges[..]),
    };
    let leaves = inner.iter().filter_map(|&(low, high)| {
        let has_twin = inner.contains(&(low ^ 0x20, high ^ 0x20));
        match (low, high) {
            (b'A'..=b'Z', b'A'..=b'Z') if has_twin => Some(Kind::Folded(low, high)),
            (b'a'..=b'z', b'a'..=b'z') if has_twin => None,
            _ => Some(Kind::Range(low, high)),
        }
    });
    leaves.chain(outside).collect()
}
