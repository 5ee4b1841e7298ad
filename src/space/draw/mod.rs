//! Pictures of 3D results.
