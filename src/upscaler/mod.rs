//! Pretrained upscalers: running an ONNX model, remembering its results, and downloading the default one.

mod file;
mod hub;
mod model;
mod runner;
mod store;
#[cfg(test)]
mod tests;

pub use file::read;
pub use hub::{DEFAULT, usual_endpoint};
pub use model::{Model, arithmetic};
pub use runner::Runner;
pub use store::BLOCKS_KEPT;
