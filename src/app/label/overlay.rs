//! The overlay's tiles: regions, their outlines or the doubt, with the strokes on top.

use std::collections::BTreeSet;

use eframe::egui::{Color32, ColorImage};

use crate::app::context::refresh::View;
use crate::app::map::{Kind, TileSource};
use crate::project::Document;
use crate::raster::colour::heat;
use crate::raster::hash::fingerprint;
use crate::raster::resample::bilinear;
use crate::raster::{LabelMap, Plane};
use crate::synth::{TILE, TileId};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Mode {
    Regions,
    Outline,
    Doubt,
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

    pub fn layer(&self, view: &View, document: &Document, hidden: &BTreeSet<u8>) -> TileSource {
        let (labels, mode, opacity) = (view.labels.clone(), self.mode, self.opacity);
        let mut colours = [Color32::TRANSPARENT; 256];
        for class in document.classes.iter().filter(|class| !hidden.contains(&class.id)) {
            colours[usize::from(class.id)] = crate::app::toolkit::theme::rgb(class.colour);
        }
        let version = fingerprint(&(
            std::sync::Arc::as_ptr(&labels.segmentation),
            labels.marks,
            view.version,
            mode,
            opacity.to_bits(),
            colours,
        ));
        let make = move |id: TileId| {
            let (regions, strokes, cell) = (
                ids(&labels.segmentation.labels, id),
                ids(&labels.strokes, id),
                labels.segmentation.cell as f32,
            );
            let fills = colours.map(|colour| colour.gamma_multiply(opacity));
            let on_grid =
                |start: i64, v: usize| ((start + v as i64) as f32 + 0.5) * (-id.level as f32).exp2() / cell;
            let doubt = (mode == Mode::Doubt).then(|| labels.segmentation.doubt.map(f32::from));
            let pixels = Plane::from_fn(TILE, TILE, |x, y| {
                let ((class, on_border), (painted, on_rim)) =
                    (with_rim(&regions, x, y), with_rim(&strokes, x, y));
                match (&doubt, colours[usize::from(painted)]) {
                    // A pale rim sets a stroke off from its own region, and the imagery shows through a filled area.
                    (_, colour) if colour.a() > 0 && on_rim => colour.lerp_to_gamma(Color32::WHITE, 0.55),
                    (_, colour) if colour.a() > 0 => colour.gamma_multiply((opacity + 0.3).min(1.0)),
                    (Some(doubt), _) => {
                        let [r, g, b, _] = heat(
                            bilinear(doubt, on_grid(id.window().x, x), on_grid(id.window().y, y)) / 255.0,
                        );
                        Color32::from_rgb(r, g, b).gamma_multiply(f32::midpoint(opacity, 1.0))
                    }
                    _ if mode == Mode::Regions => fills[usize::from(class)],
                    _ => colours[usize::from(if on_border { class } else { 0 })],
                }
            });
            ColorImage::new([TILE; 2], pixels.data().to_vec())
        };
        TileSource::new(Kind::Overlay, version, 0, |_| None, move |id, _| Ok(make(id)))
    }
}
