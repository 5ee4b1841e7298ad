//! Checks a written layout result.
