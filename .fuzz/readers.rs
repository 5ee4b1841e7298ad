//! Gives every reader the same bytes. docs/input.md shows how to run it.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| treeweld::fuzz(bytes));
