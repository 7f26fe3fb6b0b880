//! A class's keyframes at every level: which of them serves it, and their pixels there.

mod chain;
mod lens;
mod pyramid;
mod sample;
mod schedule;
mod store;
mod surface;

pub use chain::{Chain, ChainInfo};
pub use lens::Lens;
pub use pyramid::Pyramid;
pub use sample::{LazySample, MIN_SIDE, Role, Sample, check_usable};
pub use schedule::{LARGEST_SIDE, LevelPlan, Service, USABLE_SIDE};
pub use store::TextureStore;
pub use surface::{Style, Surface};
