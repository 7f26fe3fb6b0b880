//! What a published site says of its scene, and the names of its files. `keyscale` writes them, and `keyscale-web`
//! reads them.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::geo::Metres;
use crate::synth::{Sensor, Style, TILE};

/// Pixels a side of a tile of the imagery, and of the labels, which take far fewer bytes.
pub const IMAGERY_SIDE: usize = TILE;
pub const LABELS_SIDE: usize = 2 * TILE;

/// All that the pixels depend on, but for the pictures.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct SiteScene {
    /// Of the synthesis that it was published with.
    pub revision: String,
    pub size: [usize; 2],
    pub scale: Metres,
    pub sensor: Sensor,
    /// The high and the low half, since JavaScript's numbers do not hold 64 bits.
    pub seed: [u32; 2],
    pub is_upscaled: bool,
    pub surfaces: Vec<SiteSurface>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct SiteSurface {
    pub class: u8,
    pub style: Style,
    pub detail: f32,
    pub direction: Option<f32>,
    /// `None` for a keyframe that cannot be read.
    pub photos: Vec<Option<SitePhoto>>,
}

/// A prepared keyframe. One that is never copied from has no file, but still counts when the levels are planned.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct SitePhoto {
    pub size: [usize; 2],
    pub scale: Metres,
    pub grain: bool,
    pub border_with: Option<u8>,
    pub file: Option<String>,
    /// A picture of its objects, or of its own side of the border.
    pub mask: Option<String>,
}

/// One of a site's tiles, by column and row.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum SiteTile {
    /// Of the imagery, halved so many times.
    Imagery(u32, [usize; 2]),
    /// A grey picture of class ids.
    Labels([usize; 2]),
    /// What the upscaler made of a block.
    Upscaled([usize; 2]),
}

impl SiteTile {
    /// The tile whose path this is.
    pub fn named(path: &str) -> Option<Self> {
        let (folder, numbers) = path.strip_suffix(".webp")?.split_once('/')?;
        let numbers: Vec<usize> = numbers.split('/').map(|part| part.parse().ok()).collect::<Option<_>>()?;
        match (folder, &numbers[..]) {
            ("imagery", &[depth, x, y]) => Some(Self::Imagery(depth.try_into().ok()?, [x, y])),
            ("labels", &[x, y]) => Some(Self::Labels([x, y])),
            ("upscaled", &[x, y]) => Some(Self::Upscaled([x, y])),
            _ => None,
        }
    }
}

/// Its path in the site's folder of data.
impl fmt::Display for SiteTile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Imagery(depth, [x, y]) => write!(f, "imagery/{depth}/{x}/{y}.webp"),
            Self::Labels([x, y]) => write!(f, "labels/{x}/{y}.webp"),
            Self::Upscaled([x, y]) => write!(f, "upscaled/{x}/{y}.webp"),
        }
    }
}
