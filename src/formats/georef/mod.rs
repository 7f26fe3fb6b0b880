//! Where a raster lies on the Earth, as its tags and the files beside it say.

pub mod geotiff_tags;
pub mod placement;
pub mod sidecars;
pub mod world_file;
