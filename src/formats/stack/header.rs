//! What a volume's file says of it, and the volume in memory.

use crate::voxels::{Voxels, Xyz};

/// How a value is stored. Whatever is wider than 16 bits is kept as a float.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Number {
    U8,
    U16,
    I16,
    F32,
}

impl Number {
    /// The least and the greatest value. A float's leave room for sums of squares.
    pub fn range(self) -> [f32; 2] {
        match self {
            Self::U8 => [0.0, 255.0],
            Self::U16 => [0.0, 65535.0],
            Self::I16 => [-32768.0, 32767.0],
            Self::F32 => [-1e12, 1e12],
        }
    }

    pub fn bits(self) -> usize {
        match self {
            Self::U8 => 8,
            Self::U16 | Self::I16 => 16,
            Self::F32 => 32,
        }
    }
}

/// The size of a voxel.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Spacing {
    pub sides: [f64; 3],
    /// Its name, and its length in metres.
    pub unit: Option<(&'static str, f64)>,
}

/// The first name of each is the one that is written.
const UNITS: [(&[&str], f64); 7] = [
    (&["micron", "microns", "um", "µm", "μm", "\\u00b5m", "micrometer", "micrometre"], 1e-6),
    (&["mm", "millimeter", "millimetre"], 1e-3),
    (&["nm", "nanometer", "nanometre"], 1e-9),
    (&["angstrom", "å", "\\u00c5"], 1e-10),
    (&["cm", "centimeter", "centimetre"], 1e-2),
    (&["m", "meter", "metre"], 1.0),
    (&["inch", "inches", "in"], 0.0254),
];

impl Spacing {
    /// `None` for what programs write when they do not know: zeros, or ones of no unit.
    pub fn new(sides: [f64; 3], unit: &str) -> Option<Self> {
        let unit = unit.trim().to_lowercase();
        let unit = UNITS.iter().find(|(names, _)| names.contains(&&*unit));
        let is_known = unit.is_some() || sides.iter().any(|side| (side - 1.0).abs() > 1e-6);
        (is_known && sides.iter().all(|side| (1e-9..1e9).contains(side)))
            .then(|| Self { sides, unit: unit.map(|(names, metres)| (names[0], *metres)) })
    }

    pub fn times(self, factor: f64) -> Self {
        Self { sides: self.sides.map(|side| side * factor), ..self }
    }
}

impl std::fmt::Display for Spacing {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let [x, y, z] = self.sides.map(|side| format!("{side:.3e}").parse().unwrap_or(side));
        write!(f, "{x} x {y} x {z} {}", self.unit.map_or("units", |(name, _)| name))
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Header {
    pub size: Xyz,
    /// One for grey, three for RGB.
    pub channels: usize,
    pub number: Number,
    pub spacing: Option<Spacing>,
    /// A stored value stands for itself times the first of these, plus the second.
    pub meaning: [f32; 2],
}

impl Header {
    pub const AS_STORED: [f32; 2] = [1.0, 0.0];

    pub fn new(size: Xyz, channels: usize, number: Number) -> Self {
        Self { size, channels, number, spacing: None, meaning: Self::AS_STORED }
    }

    /// Such as "16-bit grey".
    pub fn kind(&self) -> String {
        let sign = if self.number == Number::I16 { "signed " } else { "" };
        format!("{sign}{}-bit {}", self.number.bits(), if self.channels == 1 { "grey" } else { "RGB" })
    }
}

/// A volume's values as they are stored, channel by channel.
#[derive(Clone, Debug, PartialEq)]
pub struct Stack {
    pub header: Header,
    pub channels: Vec<Voxels<f32>>,
}
