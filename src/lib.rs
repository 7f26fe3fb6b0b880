//! Keyscale.
#![allow(dead_code, missing_docs)]
mod error;
pub mod formats;
pub mod geo;
mod job;
pub mod raster;
pub use error::{Error, Result};
pub use job::Job;
pub use project::Project;
#[cfg(feature = "gui")]
mod app;
mod cli;
pub mod export;
pub mod keyframe;
pub mod project;
pub mod segment;
pub mod synth;
pub use cli::main as run_program;
