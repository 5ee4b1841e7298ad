//! The bit order.
