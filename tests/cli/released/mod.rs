//! What has been released keeps working: the library's items, and the program's flags and JSON keys.

mod api;
mod first;
mod second;

pub use first::{assert_has_keys, tile_json};

#[test]
fn the_version_is_not_that_of_a_release_before() {
    const RELEASED: [&str; 1] = ["0.1.0"];
    let printed = crate::scratch::Scratch::new().ok("--version");
    assert!(RELEASED.iter().all(|version| !printed.trim().ends_with(version)), "{printed}");
}
