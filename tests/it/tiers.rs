//! Tests of tiers.
