//! Tests of regex.
