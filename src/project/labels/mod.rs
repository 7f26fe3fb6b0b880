//! The life of a project's label map: made from marks, imported, saved and exported.

mod changes;
mod export;
mod fill;
pub(super) mod import;
pub(super) mod layers;
mod merged;
pub(super) mod replay;
pub(super) mod saved_map;
pub(super) mod stroke_policy;
