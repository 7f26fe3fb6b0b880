//! The overlay's tiles: regions, their outlines or the doubt, with the strokes on top.

use std::sync::Arc;

use eframe::egui::{Color32, ColorImage};

use super::proposal::{CHANGED, CONTESTED};
use crate::app::context::refresh::Labels;
use crate::app::map::{Kind, TileSource};
use crate::raster::colour::heat;
use crate::raster::hash::fingerprint;
use crate::raster::resample::bilinear;
use crate::raster::{LabelMap, Plane};
use crate::synth::{TILE, TileId};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Mode {
    Regions,
    Outline,
    /// The current class as it is, with all else darkened.
    Solo,
    Doubt,
}

const DARKENED: Color32 = Color32::from_black_alpha(165);
/// Pixels from one stripe to the next, which must divide a tile.
const STRIPES: usize = 8;

/// What the overlay shows.
pub struct Subject {
    pub labels: Arc<Labels>,
    /// For each class id; a hidden class has a transparent one.
    pub colours: [Color32; 256],
    pub current: u8,
    /// The pixels that a proposal marks, and whether only those are coloured.
    pub marked: Option<(Arc<LabelMap>, bool)>,
}

pub struct Overlay {
    pub mode: Mode,
    pub opacity: f32,
    pub hidden: bool,
}

impl Default for Overlay {
    fn default() -> Self {
        Self { mode: Mode::Regions, opacity: 0.4, hidden: false }
    }
}

/// A tile's ids, with one more all round.
fn ids(map: &LabelMap, id: TileId) -> Plane<u8> {
    let in_imagery =
        |start: i64, offset: usize| (((2 * (start + offset as i64) - 1) << -id.level) / 2).max(0) as usize;
    Plane::from_fn(TILE + 2, TILE + 2, |x, y| {
        map.seen_at(id.level, in_imagery(id.window().x, x), in_imagery(id.window().y, y))
    })
}

/// The class in the middle of a 3x3, and whether it differs from one beside it.
fn with_rim(ids: &Plane<u8>, x: usize, y: usize) -> (u8, bool) {
    let own = ids[(x + 1, y + 1)];
    (own, [(x, y + 1), (x + 2, y + 1), (x + 1, y), (x + 1, y + 2)].iter().any(|&at| ids[at] != own))
}

impl Overlay {
    pub fn toggle(&mut self, mode: Mode) {
        (self.mode, self.hidden) = (if self.mode == mode { Mode::Regions } else { mode }, false);
    }

    pub fn layer(&self, subject: Subject) -> TileSource {
        let (mode, opacity) = (self.mode, self.opacity);
        let Subject { labels, colours, current, marked } = subject;
        let marks = marked.as_ref().map(|(marked, alone)| (Arc::as_ptr(marked), *alone));
        let solo = (mode == Mode::Solo).then_some(current);
        let version = fingerprint(&(labels.serial, marks, mode, opacity.to_bits(), colours, solo));
        let make = move |id: TileId| {
            let (regions, strokes) = (ids(&labels.segmentation.labels, id), ids(&labels.strokes, id));
            let marks = marked.as_ref().map(|(marked, alone)| (ids(marked, id), *alone));
            // A class's own colour is often that of its ground, so its border is drawn much lighter.
            let light = |colour: Color32| {
                if colour.a() > 0 { colour.lerp_to_gamma(Color32::WHITE, 0.45) } else { colour }
            };
            let cell = labels.segmentation.cell as f32;
            let on_grid =
                |start: i64, v: usize| ((start + v as i64) as f32 + 0.5) * (-id.level as f32).exp2() / cell;
            let doubt = (mode == Mode::Doubt).then(|| labels.segmentation.doubt.map(f32::from));
            let is_beside_paint = |x: usize, y: usize| {
                let beside = [(x, y + 1), (x + 2, y + 1), (x + 1, y), (x + 1, y + 2)];
                beside.iter().any(|&at| colours[usize::from(strokes[at])].a() > 0)
            };
            let pixels = Plane::from_fn(TILE, TILE, |x, y| {
                let ((class, on_border), (painted, on_rim)) =
                    (with_rim(&regions, x, y), with_rim(&strokes, x, y));
                let (own, paint) = (colours[usize::from(class)], colours[usize::from(painted)]);
                let mark = marks.as_ref().map(|(marks, alone)| (marks[(x + 1, y + 1)], *alone));
                match (mark, &doubt) {
                    (Some((CONTESTED, _)), _) if (x + y) % STRIPES < 2 => Color32::WHITE,
                    (Some((CHANGED | CONTESTED, true)), _) => own.gamma_multiply(0.8),
                    (Some((_, true)), _) => DARKENED,
                    _ if mode == Mode::Solo && class != current => DARKENED,
                    // A dark rim sets a stroke off from its own region, and the imagery shows through a filled area.
                    _ if paint.a() > 0 && on_rim => paint,
                    _ if painted == 0 && on_rim && is_beside_paint(x, y) => Color32::from_black_alpha(210),
                    _ if paint.a() > 0 => paint.gamma_multiply((opacity + 0.3).min(1.0)),
                    (_, Some(doubt)) => {
                        let [r, g, b, _] = heat(
                            bilinear(doubt, on_grid(id.window().x, x), on_grid(id.window().y, y)) / 255.0,
                        );
                        Color32::from_rgb(r, g, b).gamma_multiply(f32::midpoint(opacity, 1.0))
                    }
                    _ if on_border && mode == Mode::Regions => {
                        light(own).gamma_multiply((opacity + 0.35).min(1.0))
                    }
                    _ if on_border => light(own),
                    _ if mode == Mode::Regions => own.gamma_multiply(opacity),
                    _ => Color32::TRANSPARENT,
                }
            });
            ColorImage::new([TILE; 2], pixels.data().to_vec())
        };
        TileSource::new(Kind::Overlay, version, 0, |_| None, move |id, _| Ok(make(id)))
    }
}
