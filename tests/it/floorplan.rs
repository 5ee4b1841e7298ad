//! Tests of floorplan.
