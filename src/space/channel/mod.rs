//! The channel engine.
