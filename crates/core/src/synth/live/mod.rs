//! The `live` method: one metatile as a plain function of the level above it, the base layer and the classes' photos.
//!
//! A level is a *base*, which is what the imagery shows, times a *detail* from the photos.
//!
//! 0. [`first`]: at level 0, the [`looks`] of the classes are [`evidence`] for each pixel's photos, and the
//!    borders [`snap`] to the imagery's edges.
//! 1. [`lay`]: where the parent has no patch that goes on, whole pieces of photo are matched to it,
//!    and blended in by [`relight`] or [`handover`].
//! 2. The base is enlarged: by [`deblur`](super::deblur) to levels 1 and 2, as far as the ground's
//!    [`roughness`] allows, and below that after [`straighten`]. With a pretrained model, it is [`upscaled`].
//! 3. [`borders`] are redrawn finer, and each patch multiplies its photo's next [`octave`] into the [`detail`].
//! 4. Below level 2 the base's [`edges`] are steepened. What no photo covers gets a [`grain`].
//! 5. Class styles paint over that.
//!
//! Each step reaches a fixed distance, so a metatile needs only a fixed halo of its parent.

mod borders;
mod class_textures;
mod detail;
mod edges;
mod evidence;
mod exemplar;
mod first;
mod flags;
mod grain;
mod handover;
mod lay;
mod layout;
mod level_textures;
mod lighting;
mod looks;
mod match_params;
mod mosaic;
mod octave;
mod patch;
mod pattern;
mod rare;
mod relight;
mod roughness;
mod search;
mod snap;
mod state;
mod step;
mod straighten;
mod texel;
mod upscaled;

pub use class_textures::{ClassTextures, SceneTextures};
pub use first::first;
pub use state::{Metatile, Parent};
pub use step::{Drawn, LABEL_REACH, origins, synthesize};
pub use upscaled::{UPSCALED_LEVEL, Upscaled};
