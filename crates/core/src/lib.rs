//! The synthesis of Keyscale: it makes the levels below an aerial image from ground photos.
//!
//! Give an [`EngineBuilder`] the imagery, a class id for each of its pixels, and photos of each class with their
//! scale. The [`Engine`] then renders any [`Window`] of any level. Level 0 is the imagery, and each level below has
//! twice the pixels a side. The pixels are the same for any window, order and number of threads.
//!
//! ```
//! use keyscale_core::{EngineBuilder, Image, Job, Metres, Window};
//!
//! let imagery = Image::from_data(32, 32, vec![[90, 140, 70, 255]; 32 * 32])?;
//! let speckle = |i: u32| [60, 100 + (i.wrapping_mul(i).wrapping_mul(0x9e37_79b1) >> 26) as u8, 40, 255];
//! let photo = Image::from_data(256, 256, (0..256 * 256).map(speckle).collect())?;
//!
//! let engine = EngineBuilder::new(imagery, Metres(0.4)).keyframe(1, photo, Metres(0.05)).build()?;
//! assert_eq!(engine.deepest_level(), 3);
//! let grass = engine.picture(3, Window::new(64, 64, 128, 128), &Job::new())?;
//! assert_ne!(grass[(0, 0)], grass[(1, 0)]);
//! # Ok::<(), keyscale_core::Error>(())
//! ```
//!
//! `examples/zoom.rs` does the same with picture files.
//!
//! This crate opens no file, reads no clock, has no C code, and compiles for `wasm32-unknown-unknown`. It starts no
//! thread itself: its parallel loops run on the caller's [rayon](https://docs.rs/rayon) pool, which is the calling
//! thread where a target has no others. Projects, file formats and the segmenter are in the `keyscale` package.

#![cfg_attr(
    test,
    allow(clippy::disallowed_methods, reason = "tests may start threads, and need not round alike")
)]

mod builder;
// These modules, and the hidden methods of the public types, serve `keyscale` and `keyscale-web`. They are no part of
// the API, and may change in any release.
#[doc(hidden)]
pub mod byte_cache;
#[doc(hidden)]
pub mod error;
#[doc(hidden)]
pub mod geo;
mod job;
#[doc(hidden)]
pub mod raster;
#[doc(hidden)]
pub mod site;
#[doc(hidden)]
pub mod synth;
#[cfg(test)]
mod testing;

pub use builder::EngineBuilder;
#[doc(inline)]
pub use {
    error::{Error, Result},
    geo::{Metres, Window},
    job::Job,
    raster::{Image, LabelMap, Plane},
    synth::{Engine, Frame, Method, Origin, Style},
};
