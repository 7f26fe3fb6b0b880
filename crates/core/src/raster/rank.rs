//! Values by their rank among others.

/// The value that has `rank` others below it.
pub fn nth_smallest(mut values: Vec<f32>, rank: usize) -> f32 {
    *values.select_nth_unstable_by(rank, f32::total_cmp).1
}

/// The value at this share of the way from the smallest to the largest, rounded down; `None` if there are none.
pub fn quantile(values: Vec<f32>, share: f32) -> Option<f32> {
    let rank = (values.len().checked_sub(1)? as f32 * share) as usize;
    Some(nth_smallest(values, rank))
}
