//! The `live` method: one metatile as a plain function of the level above it, the base layer and the classes' photos.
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
//! Each step reaches a fixed distance, so a metatile needs only a fixed halo of its parent.

mod borders;
mod class_textures;
mod cuts;
mod deblur;
mod edges;
mod exemplar;
mod flags;
mod fray;
mod handover;
mod lay;
mod layout;
mod level_textures;
mod lighting;
mod lines;
mod match_params;
mod matte;
mod mosaic;
mod octave;
mod patch;
mod pattern;
mod rare;
mod relight;
mod restore;
mod search;
mod state;
mod step;
mod texel;

pub use class_textures::{ClassTextures, SceneTextures};
pub use restore::restore;
pub use state::{Metatile, Parent};
pub use step::{Drawn, LABEL_REACH, origins, synthesize};
