//! Keyscale.
#![allow(dead_code, missing_docs)]
mod error;
pub mod formats;
pub mod geo;
mod job;
pub mod raster;
pub use error::{Error, Result};
pub use job::Job;
pub mod segment;
pub mod synth;
pub mod keyframe;
pub mod project;
pub mod export;
mod cli;
#[cfg(feature = "gui")]
mod app;
pub use cli::main as run_program;
