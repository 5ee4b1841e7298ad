//! Verilog and bitstreams.

use crate::Result;
use crate::assembly::Assembly;
use crate::chip::Chip;
use crate::folder::Output;

pub(crate) fn write(_output: &Output, _chip: &Chip, _assembly: Option<&Assembly>) -> Result<()> {
    Ok(())
}
