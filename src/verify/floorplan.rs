//! Checks a written floorplan result.
