//! The layer under every reader: a file as people really save it, turned into text with places.
//!
//! [`Text`] opens and decodes a file. [`Table`] reads rows and columns from it, whatever the delimiter.
//! The functions [`id`], [`is_missing`] and [`decimal`] read single values outside a table.

mod decode;
mod record;
mod table;
mod value;

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

pub(crate) use table::{Row, Table};
pub(crate) use value::{decimal, id, is_missing, key};

use crate::{Error, Result};

/// The largest file that any reader takes. It keeps every offset within 32 bits.
pub(crate) const MAX_FILE_BYTES: u64 = 2 << 30;

fn check_size(bytes: u64) -> Result<()> {
    if bytes <= MAX_FILE_BYTES {
        return Ok(());
    }
    Err(Error::input(format!("the file is larger than {} GiB", MAX_FILE_BYTES >> 30), "use a smaller input"))
}

/// A decoded file and its name.
#[derive(Clone, Debug)]
pub(crate) struct Text {
    name: String,
    content: String,
}

impl Text {
    /// Reads and decodes the file at `path`; `-` is standard input.
    pub(crate) fn open(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        if path == Path::new("-") {
            return Self::read(Path::new("standard input"), io::stdin().lock(), 0);
        }
        let (file, size) = open_file(path)?;
        Self::read(path, file, size)
    }

    fn read(path: &Path, mut source: impl Read, size: u64) -> Result<Self> {
        let name = path.display().to_string();
        let mut bytes = Vec::with_capacity(size as usize + 1);
        let mut read = |limit, bytes: &mut Vec<u8>| {
            source.by_ref().take(limit).read_to_end(bytes).map_err(|error| Error::io("read", path, &error))
        };
        // The start alone shows that a stream is no text, however long it runs.
        read(decode::SAMPLE as u64, &mut bytes)?;
        decode::encoding(&bytes).map_err(|error| error.at(&name))?;
        read(MAX_FILE_BYTES, &mut bytes)?;
        Self::decode(name, bytes)
    }

    /// Decodes UTF-8, UTF-16, UTF-32 or Windows-1252, with any line ending. Messages call the text `name`.
    pub(crate) fn decode(name: impl Into<String>, bytes: Vec<u8>) -> Result<Self> {
        let name = name.into();
        let content = check_size(bytes.len() as u64)
            .and_then(|()| decode::decode(&name, bytes))
            .and_then(|content| check_size(content.len() as u64).map(|()| content))
            .map_err(|error| error.at(&name))?;
        Ok(Self { name, content })
    }

    /// Text that needs no decoding.
    pub(crate) fn new(name: impl Into<String>, content: impl Into<String>) -> Self {
        Self { name: name.into(), content: content.into() }
    }

    /// The file's name, which is the place of a fault in the file as a whole.
    pub(crate) fn name(&self) -> &str {
        &self.name
    }

    pub(crate) fn as_str(&self) -> &str {
        &self.content
    }

    /// The extension of the file's name in lower case, or nothing.
    pub(crate) fn extension(&self) -> String {
        Path::new(&self.name).extension().unwrap_or_default().to_string_lossy().to_lowercase()
    }

    /// Every line, blank ones too, with its number from 1 and without the spaces around it.
    pub(crate) fn lines(&self) -> impl Iterator<Item = (usize, &str)> {
        (1..).zip(self.content.lines().map(str::trim))
    }

    /// `file:line`, for a line that [`Text::lines`] numbered.
    pub(crate) fn place_of_line(&self, line: usize) -> String {
        format!("{}:{line}", self.name)
    }

    /// The number of the line that holds the byte at `offset`. It counts from the start of the text.
    pub(crate) fn line_at(&self, offset: usize) -> usize {
        1 + self.content.bytes().take(offset).filter(|&byte| byte == b'\n').count()
    }

    /// `file:line:column`, for the byte at `offset`. It counts from the start of the text.
    pub(crate) fn place(&self, offset: usize) -> String {
        let before = &self.content.as_bytes()[..offset.min(self.content.len())];
        let line = before.rsplit(|&byte| byte == b'\n').next().unwrap_or_default();
        let column = 1 + String::from_utf8_lossy(line).chars().count();
        format!("{}:{}:{column}", self.name, self.line_at(offset))
    }
}

/// Opens a file that is within the limit, and gives its size.
fn open_file(path: &Path) -> Result<(File, u64)> {
    let failed = |error| Error::io("read", path, &error);
    let file = File::open(path).map_err(failed)?;
    let size = file.metadata().map_err(failed)?.len();
    check_size(size).map_err(|error| error.at(path.display()))?;
    Ok((file, size))
}
