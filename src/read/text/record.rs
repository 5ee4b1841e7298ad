//! Splitting one record of a delimited file into cells.
//!
//! A general CSV library would not do here: it lets an unclosed quote swallow the rest of the file, takes a
//! space before a quote as data, and cannot split on runs of spaces.

use std::borrow::Cow;

/// In the order of preference. A space stands for any run of spaces and tabs.
pub(super) const DELIMITERS: [u8; 5] = [b'\t', b';', b',', b'|', b' '];

/// A quote at this offset is never closed, or text follows its closing quote.
#[derive(Debug)]
pub(super) struct BadQuote(pub(super) usize);

#[derive(Clone, Copy, Debug)]
pub(super) struct Splitter {
    pub(super) delimiter: u8,
    /// Whether spaces around a cell are stray. Inside quotes they never are.
    pub(super) trim: bool,
}

impl Splitter {
    /// Fills `cells` from the record that starts at `at`, and returns where the next one starts.
    pub(super) fn split<'a>(
        self,
        text: &'a str,
        mut at: usize,
        cells: &mut Vec<Cow<'a, str>>,
    ) -> Result<usize, BadQuote> {
        let bytes = text.as_bytes();
        cells.clear();
        loop {
            let start = self.skip_blanks(bytes, at);
            if bytes.get(start) == Some(&b'"') {
                let (cell, end) = unquote(text, start)?;
                at = if self.delimiter == b' ' { end } else { self.skip_blanks(bytes, end) };
                if bytes.get(at).is_some_and(|&byte| !self.ends_cell(byte)) {
                    return Err(BadQuote(start));
                }
                cells.push(cell);
            } else {
                let length = bytes[start..].iter().position(|&byte| self.ends_cell(byte));
                let end = length.map_or(bytes.len(), |length| start + length);
                cells.push(Cow::Borrowed(if self.trim { trim(&text[start..end]) } else { &text[at..end] }));
                at = end;
            }
            if bytes.get(at).is_none_or(|&byte| byte == b'\n') {
                return Ok(bytes.len().min(at + 1));
            }
            at += 1;
        }
    }

    fn ends_cell(self, byte: u8) -> bool {
        byte == self.delimiter || byte == b'\n' || (self.delimiter == b' ' && matches!(byte, b'\t' | b'\r'))
    }

    fn skip_blanks(self, bytes: &[u8], at: usize) -> usize {
        let is_blank =
            |&&byte: &&u8| byte == b' ' || byte == b'\r' || (byte == b'\t' && self.delimiter != b'\t');
        at + bytes[at..].iter().take_while(is_blank).count()
    }
}

/// `cell` without spaces, visible or not, and without the mark that a joined file leaves in its middle.
fn trim(cell: &str) -> &str {
    let is_plain = |byte: Option<&u8>| byte.is_some_and(u8::is_ascii_graphic);
    if is_plain(cell.as_bytes().first()) && is_plain(cell.as_bytes().last()) {
        return cell;
    }
    cell.trim_matches(|letter: char| letter.is_whitespace() || matches!(letter, '\u{feff}' | '\u{200b}'))
}

/// The cell whose opening quote is at `start`, and the offset after its closing quote.
fn unquote(text: &str, start: usize) -> Result<(Cow<'_, str>, usize), BadQuote> {
    let mut end = start + 1;
    let mut doubled = false;
    loop {
        end += text[end..].find('"').ok_or(BadQuote(start))? + 1;
        if !text[end..].starts_with('"') {
            let cell = &text[start + 1..end - 1];
            return Ok((if doubled { cell.replace("\"\"", "\"").into() } else { cell.into() }, end));
        }
        doubled = true;
        end += 1;
    }
}
