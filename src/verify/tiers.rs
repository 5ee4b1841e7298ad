//! Checks a written tiers result.
