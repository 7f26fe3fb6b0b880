//! Asking for memory before it is needed. A tile's rows are too short for the processor to learn to fetch ahead.

#[cfg(target_arch = "x86_64")]
pub use safe_arch::{prefetch_t0 as near, prefetch_t1 as far};
#[cfg(not(target_arch = "x86_64"))]
pub use {nothing as far, nothing as near};

#[cfg(not(target_arch = "x86_64"))]
pub fn nothing<T>(_: &T) {}

/// So many values from a `start` on, or as many of those as there are.
#[inline(always)]
pub fn run<T>(values: &[T], start: usize, count: usize) {
    let run = values.get(start..).unwrap_or_default().iter().take(count);
    run.step_by((64 / size_of::<T>()).max(1)).for_each(far);
}
