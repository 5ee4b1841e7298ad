//! The grid engine.
