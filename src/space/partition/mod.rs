//! The partition engine.
