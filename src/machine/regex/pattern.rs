//! Parsing a pattern, and pointing at the place in it that cannot be built.

use std::convert::Infallible;
use std::ops::Range;

use regex_syntax::ast::RepetitionRange::{AtLeast, Bounded, Exactly};
use regex_syntax::ast::{self, AssertionKind, Ast, Flag, RepetitionKind, Span};
use regex_syntax::hir;
use regex_syntax::hir::translate::TranslatorBuilder;

use super::{Expansion, MAX_NODES, Refusal};
use crate::{Error, Result};

/// The longest pattern, in bytes.
const MAX_LENGTH: usize = 1 << 20;

pub(super) fn expand(pattern: &str) -> Result<Expansion> {
    if pattern.len() > MAX_LENGTH {
        return Err(Error::input(format!("the pattern is longer than {MAX_LENGTH} bytes"), "split it"));
    }
    let ast = ast::parse::Parser::new().parse(pattern).map_err(|error| {
        let fix = match error.kind() {
            ast::ErrorKind::UnsupportedBackreference => {
                "write out each case: no finite machine can remember a group"
            }
            ast::ErrorKind::UnsupportedLookAround => "match the text around it as part of the pattern",
            ast::ErrorKind::NestLimitExceeded(_) => "nest fewer groups",
            _ => r"correct the pattern; a `\` before punctuation makes it a plain character",
        };
        fault(pattern, offsets(error.span()), error.kind(), fix)
    })?;
    let mut translator = TranslatorBuilder::new().unicode(false).utf8(false).build();
    let hir = translator.translate(pattern, &ast).map_err(|error| {
        let fix = match error.kind() {
            hir::ErrorKind::UnicodeNotAllowed => {
                "a class holds bytes; put it in (?u:...) to match UTF-8 characters"
            }
            _ => "correct the class",
        };
        fault(pattern, offsets(error.span()), error.kind(), fix)
    })?;
    Expansion::of(hir).map_err(|refusal| {
        let too_large = format!("the pattern expands to more than {MAX_NODES} nodes");
        let (cause, fix) = match refusal {
            Refusal::TooLarge => (too_large.as_str(), "use smaller counts, or * or + in their place"),
            Refusal::UnicodeWord => ("Unicode word boundaries are not supported", r"write (?-u:\b)"),
            Refusal::CrlfAnchor => ("anchors in CRLF mode are not supported", "leave out the flag R"),
        };
        let Ok(place) =
            ast::visit(&ast, Culprit { refusal, flag_seen: false, largest_count: 0, place: None });
        fault(pattern, place.unwrap_or(0..pattern.len()), cause, fix)
    })
}

fn offsets(span: &Span) -> Range<usize> {
    span.start.offset..span.end.offset
}

/// An error that shows the pattern around `place`, with carets under it.
fn fault(pattern: &str, place: Range<usize>, cause: impl std::fmt::Display, fix: &str) -> Error {
    const CONTEXT: usize = 40;
    let [start, end] = [place.start, place.end].map(|offset| pattern[..offset].chars().count());
    let skipped = start.saturating_sub(CONTEXT);
    let letters = pattern.chars().skip(skipped).take(2 * CONTEXT);
    let shown: String = letters.map(|letter| if letter.is_control() { ' ' } else { letter }).collect();
    let carets = " ".repeat(start - skipped) + &"^".repeat((end - start).clamp(1, CONTEXT));
    Error::input(format!("at character {}, {cause}\n    {shown}\n    {carets}", start + 1), fix)
}

/// Finds the place of a refusal in the syntax tree, since the simplified tree keeps no places.
struct Culprit {
    refusal: Refusal,
    /// Whether the flag that makes an assertion unsupported has been turned on.
    flag_seen: bool,
    /// Of all counted repeats, the largest is the one to lower.
    largest_count: u32,
    place: Option<Range<usize>>,
}

impl ast::Visitor for Culprit {
    type Output = Option<Range<usize>>;
    type Err = Infallible;

    fn visit_pre(&mut self, ast: &Ast) -> Result<(), Infallible> {
        let flags = match ast {
            Ast::Flags(set) => Some(&set.flags),
            Ast::Group(group) => group.flags(),
            _ => None,
        };
        let flag = if self.refusal == Refusal::CrlfAnchor { Flag::CRLF } else { Flag::Unicode };
        self.flag_seen |= flags.and_then(|flags| flags.flag_state(flag)) == Some(true);
        Ok(())
    }

    fn visit_post(&mut self, ast: &Ast) -> Result<(), Infallible> {
        match (ast, self.refusal) {
            (Ast::Repetition(repetition), Refusal::TooLarge) => {
                if let RepetitionKind::Range(Exactly(count) | AtLeast(count) | Bounded(_, count)) =
                    repetition.op.kind
                    && count > self.largest_count
                {
                    (self.largest_count, self.place) = (count, Some(offsets(&repetition.op.span)));
                }
            }
            (Ast::Assertion(assertion), refusal) if self.flag_seen => {
                let at_fault = match assertion.kind {
                    AssertionKind::StartText | AssertionKind::EndText => false,
                    AssertionKind::StartLine | AssertionKind::EndLine => refusal == Refusal::CrlfAnchor,
                    _ => refusal == Refusal::UnicodeWord,
                };
                if at_fault {
                    self.place.get_or_insert(offsets(&assertion.span));
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn finish(self) -> Result<Self::Output, Infallible> {
        Ok(self.place)
    }
}
