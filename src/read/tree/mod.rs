//! Reading tree.
