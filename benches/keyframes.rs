//! Benchmarks: keyframes.

fn main() {}
