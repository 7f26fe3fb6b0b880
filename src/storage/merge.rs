//! The three-way merge of one value.

/// `wanted` if it differs from what was `seen`, and else what is there `now`.
pub fn pick<T: PartialEq>(seen: &T, wanted: T, now: T) -> T {
    if wanted == *seen { now } else { wanted }
}
