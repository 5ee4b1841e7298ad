//! The floorplan engine.
