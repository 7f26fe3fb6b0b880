//! Growing and filling video textures (Xiao et al. 2009, section 7).
//!
//! `grow` and `fill` lay out small space-time patches at low resolution with `optimise`, and `upsample` brings the
//! result back to the clip's own resolution, in space only.

mod clip;
mod fill;
mod footage;
mod grow;
mod lattice;
mod optimise;
mod steady;
#[cfg(test)]
mod tests;
mod upsample;

pub use clip::{Clip, NOT_EVIDENCE};
