//! Finding which way rows run, in a photo and on each face of a roof. Angles are clockwise from east.
//!
//! `evidence` says what each imagery pixel shows, `faces` joins the pixels into faces and sums their `votes`,
//! `judge` decides, and `directions` serves the result for a window.

mod directions;
mod evidence;
mod faces;
mod judge;
mod period;
mod photo;
#[cfg(test)]
mod tests;
mod votes;

pub use directions::Directions;
pub use judge::PhotoRows;
pub use photo::of_photo;
