//! High dynamic range, as phones save it, brought into the range of an ordinary screen.

use crate::raster::colour::to_byte;

/// Light up to this share of white keeps its value; the rest is squeezed in under white.
const KNEE: f32 = 0.7;
/// The light of white paper in PQ's 10,000 nits, and in HLG's scene, by ITU-R BT.2408.
const PQ_WHITE: f32 = 203.0 / 10_000.0;
const HLG_WHITE: f32 = 0.264_96;
/// Linear light to sRGB's primaries.
const FROM_BT2020: [[f32; 3]; 3] =
    [[1.6605, -0.5876, -0.0728], [-0.1246, 1.1329, -0.0083], [-0.0182, -0.1006, 1.1187]];
const FROM_P3: [[f32; 3]; 3] = [[1.2249, -0.2249, 0.0], [-0.0421, 1.0421, 0.0], [-0.0196, -0.0786, 1.0983]];

fn from_pq(signal: f32) -> f32 {
    let root = signal.powf(1.0 / 78.843_75);
    ((root - 0.835_937_5).max(0.0) / (18.851_563 - 18.6875 * root)).powf(1.0 / 0.159_301_76) / PQ_WHITE
}

fn from_hlg(signal: f32) -> f32 {
    let scene = if signal <= 0.5 {
        signal * signal / 3.0
    } else {
        (((signal - 0.559_910_7) / 0.178_832_77).exp() + 0.284_668_92) / 12.0
    };
    scene / HLG_WHITE
}

pub struct ToneMap {
    /// For each sample value, with white at 1.
    light: Vec<f32>,
    primaries: Option<[[f32; 3]; 3]>,
}

impl ToneMap {
    /// For the transfer and primaries codes of ITU-T H.273, unless the range is an ordinary one.
    pub fn new(transfer: u16, primaries: u16, bits: u32) -> Option<Self> {
        let curve = match transfer {
            16 => from_pq,
            18 => from_hlg,
            _ => return None,
        };
        let full = (1u32 << bits) - 1;
        let light = (0..=full).map(|value| curve(value as f32 / full as f32)).collect();
        let primaries = match primaries {
            9 => Some(FROM_BT2020),
            11 | 12 => Some(FROM_P3),
            _ => None,
        };
        Some(Self { light, primaries })
    }

    pub fn apply(&self, samples: [u16; 3]) -> [u8; 3] {
        let own = samples.map(|value| self.light[usize::from(value).min(self.light.len() - 1)]);
        let light = self
            .primaries
            .map_or(own, |rows| rows.map(|row| row[0] * own[0] + row[1] * own[1] + row[2] * own[2]));
        // One gain for all three keeps the hue of a highlight.
        let peak = light.into_iter().fold(KNEE, f32::max);
        let gain = (1.0 - (1.0 - KNEE).powi(2) / (peak + 1.0 - 2.0 * KNEE)) / peak;
        let encode = |v: f32| if v <= 0.003_130_8 { 12.92 * v } else { 1.055 * v.powf(1.0 / 2.4) - 0.055 };
        light.map(|v| to_byte(255.0 * encode(v * gain)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn mid_grey_stays_and_highlights_keep_their_order() {
        // BT.2408 puts 18% grey at 38% of both signals, and white at 58% of PQ's and 75% of HLG's.
        for (transfer, white) in [(16, 0.58), (18, 0.75)] {
            let map = ToneMap::new(transfer, 9, 10).unwrap();
            let grey = |signal: f32| map.apply([(signal * 1023.0) as u16; 3])[1];
            assert!((98..=122).contains(&grey(0.38)), "{}", grey(0.38));
            assert!((232..=243).contains(&grey(white)), "{}", grey(white));
            assert!(grey(white + 0.1) > grey(white) + 3);
        }
        assert!(ToneMap::new(13, 1, 8).is_none());
    }
}
