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
pub fn knob(name: &'static str, default: f32) -> f32 {
    thread_local!(static K: std::cell::RefCell<Vec<(usize, f32)>> = Default::default());
    K.with_borrow_mut(|k| match k.iter().find(|e| e.0 == name.as_ptr() as usize) {
        Some(e) => e.1,
        None => { let v = std::env::var(name).ok().and_then(|v| v.parse().ok()).unwrap_or(default); k.push((name.as_ptr() as usize, v)); v }
    })
}
pub mod synth;
pub mod keyframe;
pub mod project;
pub mod export;
mod cli;
#[cfg(feature = "gui")]
mod app;
pub use cli::main as run_program;
