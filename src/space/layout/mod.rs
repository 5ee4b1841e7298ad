//! The layout engine.
