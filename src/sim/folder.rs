//! Whether the files in a folder still agree with one another.

use std::fs::File;
use std::io::{self, BufReader, Read, Write};

use askama::Template;

use super::Bench;
use crate::emit::rtl::{CHAIN_FILE, ChipModule, Fabric, chip_file, chip_module, module_file};
use crate::{Error, Result};

impl Bench<'_> {
    /// Whether the Verilog that the harness stands in for is just what the tables give.
    pub(super) fn is_current(&self, fabric: Fabric) -> bool {
        let chip = &self.assembly.chip;
        let holds_chip =
            |design| self.holds(&chip_module(chip, design, fabric), &ChipModule::new(chip, design, fabric));
        self.holds(&fabric.system_module(), &self.system(fabric))
            && (fabric.is_scan() || (0..chip.designs.len()).all(holds_chip))
    }

    fn holds(&self, module: &str, template: &impl Template) -> bool {
        let compare = || -> io::Result<bool> {
            let file = File::open(self.sources.dir.join(module_file(module)))?;
            let mut file = Comparer(BufReader::new(file), Vec::new());
            Template::write_into(template, &mut file)?;
            writeln!(file)?;
            Ok(file.0.read(&mut [0])? == 0)
        };
        compare().unwrap_or(false)
    }

    /// Whether the folder has bitstreams, and they are not what the tables give.
    pub(super) fn has_other_bitstreams(&self) -> Result<bool> {
        let tables = self.reference.settings.chain().flat_map(|image| image.0);
        Ok(self.sources.dir.join(CHAIN_FILE).exists() && !tables.eq(self.bitstream()?))
    }

    /// The bitstream of the whole chain, which must be those of the chips in a row.
    pub(super) fn bitstream(&self) -> Result<Vec<u8>> {
        let (sources, settings) = (&self.sources, self.reference.settings);
        let chain = sources.read(CHAIN_FILE)?;
        let fault = |cause: String| {
            Error::check(cause, "`treeweld verify` says which is wrong")
                .at(sources.dir.join(CHAIN_FILE).display())
        };
        let bytes = |chip| settings.layout(chip).bytes() as usize;
        let total: usize = settings.chips().map(bytes).sum();
        if chain.len() != total {
            return Err(fault(format!("it has {} bytes, and the chain holds {total}", chain.len())));
        }
        let mut rest = &chain[..];
        for chip in settings.chips().rev() {
            let own;
            (own, rest) = rest.split_at(bytes(chip));
            if own != sources.read(&chip_file(chip))? {
                return Err(fault(format!("its part for chip {chip} differs from {}", chip_file(chip))));
            }
        }
        Ok(chain)
    }
}

/// Takes only the bytes that a file goes on with.
struct Comparer(BufReader<File>, Vec<u8>);

impl Write for Comparer {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let Self(file, found) = self;
        found.resize(bytes.len(), 0);
        file.read_exact(found)?;
        if found == bytes { Ok(bytes.len()) } else { Err(io::ErrorKind::InvalidData.into()) }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
