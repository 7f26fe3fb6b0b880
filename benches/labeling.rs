//! Benchmarks: labeling.

fn main() {}
