//! The tiers engine.
