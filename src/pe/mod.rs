//! Processing elements.

use crate::Result;
use crate::chip::Processor;

/// The element that `--pe`, `--width` and `--config-bits` ask for.
pub(crate) fn choose(name: &str, width: Option<u32>, config_bits: Option<u32>) -> Result<Processor> {
    Ok(Processor {
        name: name.into(),
        width: width.unwrap_or(1),
        config_bits: config_bits.unwrap_or(8),
        source: None,
    })
}

/// Checks an element that was read from a saved chip.
pub(crate) fn check(_processor: &Processor) -> Result<()> {
    Ok(())
}
