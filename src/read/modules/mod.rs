//! Reading modules.
