//! Still pictures: a decoder for each format, the one reader that chooses among them, and the writers.

mod avif;
pub mod bare_jpeg;
pub mod bare_photo;
mod boxes;
mod codestream;
mod heic;
mod heif;
mod jpeg;
mod jpeg2000;
pub mod read;
pub mod series;
mod simple;
pub mod tile;
pub mod tile_store;
pub mod write;
