//! The `live` method: one plate as a plain function of the level above it, the terrain and the classes' photos.
//!
//! 0. [`restore`] and [`matte`]: level 0 is cleared of haze, sharpened and split into classes.
//! 1. [`lay`]: where the parent has no patch that goes on, whole pieces of photo are matched to it,
//!    and blended in by [`relight`] or [`handover`].
//! 2. [`cuts`], [`borders`] and [`edges`]: the patches' outlines, class borders and real edges are
//!    redrawn finer.
//! 3. [`octave`]: the parent is enlarged, and each patch multiplies in its photo's next octave, by
//!    which [`fray`] also gives soft blotches an outline.
//! 4. [`deblur`]: a class with no photo gets level 2 from a small network instead.
//! 5. Class styles paint over that.
//!
//! Each step reaches a fixed distance, so a plate needs only a fixed halo of its parent.

mod borders;
mod cuts;
mod deblur;
mod edges;
mod exemplar;
mod flags;
mod fray;
mod handover;
mod kit;
mod lay;
mod layout;
mod lighting;
mod lines;
mod matte;
mod mosaic;
mod octave;
mod patch;
mod pattern;
mod rare;
mod relight;
mod restore;
mod search;
mod sight;
mod state;
mod step;
mod supply;
mod texel;

pub use kit::{Kit, Kits};
pub use restore::restore;
pub use state::{Parent, Plate};
pub use step::{Drawn, LABEL_REACH, origins, synthesize};
