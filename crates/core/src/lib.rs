//! The synthesis of Keyscale.

// These modules, and the hidden methods of the public types, serve the `keyscale` package. They are no part of the
// API, and may change in any release.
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
pub mod synth;
#[cfg(test)]
mod testing;

#[doc(inline)]
pub use {
    error::{Error, Result},
    geo::{Metres, Window},
    job::Job,
    raster::{Image, LabelMap, Plane},
    synth::{Engine, Frame, Method, Origin, Style},
};
