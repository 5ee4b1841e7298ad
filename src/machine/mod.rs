//! Tree machines that do real work.
