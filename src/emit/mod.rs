//! Writing results. Each module is a read-only view of a chip or an assembly.

pub(crate) mod rtl;
