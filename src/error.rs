//! The one error type: a place, a cause and a fix.

use std::fmt;
use std::io;
use std::path::Path;

/// The result of anything in this crate that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Whose fault an [`Error`] is. The command line turns it into the exit status.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A check ran and failed.
    Check,
    /// The input or an option is bad, or a file cannot be read or written.
    Input,
    /// An outside tool is missing or failed.
    Tool,
}

/// What went wrong, where, and what to do about it.
#[derive(Clone, Debug)]
pub struct Error {
    kind: ErrorKind,
    place: Option<String>,
    cause: String,
    fix: String,
}

impl Error {
    fn new(kind: ErrorKind, cause: impl Into<String>, fix: impl Into<String>) -> Self {
        Self { kind, place: None, cause: cause.into(), fix: fix.into() }
    }

    pub(crate) fn input(cause: impl Into<String>, fix: impl Into<String>) -> Self {
        Self::new(ErrorKind::Input, cause, fix)
    }

    pub(crate) fn check(cause: impl Into<String>, fix: impl Into<String>) -> Self {
        Self::new(ErrorKind::Check, cause, fix)
    }

    pub(crate) fn tool(cause: impl Into<String>, fix: impl Into<String>) -> Self {
        Self::new(ErrorKind::Tool, cause, fix)
    }

    /// A failure to `verb` ("read", "write", ...) the file at `path`.
    pub(crate) fn io(verb: &str, path: &Path, error: &io::Error) -> Self {
        let fix = match error.kind() {
            io::ErrorKind::NotFound => "check the path",
            io::ErrorKind::PermissionDenied | io::ErrorKind::ReadOnlyFilesystem => {
                "check the permissions, or choose another place"
            }
            io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded | io::ErrorKind::FileTooLarge => {
                "free some space, or choose another disk"
            }
            _ => "check the path and the disk",
        };
        Self::input(format!("cannot {verb} it: {error}"), fix).at(path.display())
    }

    /// Names the place, such as `tree.csv:3` or `--pins`. A place named earlier is more exact, and stays.
    #[must_use]
    pub(crate) fn at(mut self, place: impl fmt::Display) -> Self {
        self.place.get_or_insert_with(|| place.to_string());
        self
    }

    /// The same error as the fault of a result that was being checked.
    #[must_use]
    pub(crate) fn into_check(self) -> Self {
        Self { kind: ErrorKind::Check, ..self }
    }

    pub(crate) fn cause(&self) -> &str {
        &self.cause
    }

    /// Whose fault this is.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(place) = &self.place {
            write!(f, "{place}: ")?;
        }
        write!(f, "{}\n  fix: {}", self.cause, self.fix)
    }
}

impl std::error::Error for Error {}

/// The user's text as a message shows it: quoted, on one line, and cut short if it is long.
pub(crate) fn quoted(text: &str) -> String {
    const LONGEST: usize = 60;
    let mut shown = String::from("`");
    for letter in text.chars().take(LONGEST) {
        if letter.is_control() { shown.extend(letter.escape_default()) } else { shown.push(letter) }
    }
    shown + if text.chars().nth(LONGEST).is_some() { "...`" } else { "`" }
}
