//! Benchmarks: synthesis.

fn main() {}
