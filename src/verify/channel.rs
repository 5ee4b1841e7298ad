//! Checks a written channel result.
