//! From decoded samples to sRGB pixels: bit depth, bands, colour profiles and no-data.

pub mod bands;
pub mod colour_profile;
pub mod hdr;
pub mod no_data;
pub mod reading;
pub mod samples;
