//! Where tiles come from: a real image, or the synthesis.

use std::sync::Arc;

use super::tiles::{Kind, TileSource};
use crate::Job;
use crate::app::toolkit::widgets;
use crate::geo::{MAX_LEVEL, Window};
use crate::raster::Image;
use crate::raster::hash::fingerprint;
use crate::synth::{DisplayMode, Engine, ImagerySource, TILE, TileId};

impl TileSource {
    /// A real image, however far it is enlarged.
    pub fn real(image: Arc<dyn ImagerySource>, kind: Kind) -> Self {
        let version = image.fingerprint();
        let make = move |id: TileId, _: &Job| {
            let mut tile = Image::new(TILE, TILE, [0; 4]);
            tile.paste(
                &image.read(id.level, id.window().within(Window::whole(image.size(), id.level)))?,
                0,
                0,
            );
            Ok(widgets::to_egui(&tile))
        };
        Self::new(kind, version, 0, |_| None, make)
    }

    pub fn imagery(engine: &Engine, kind: Kind) -> Self {
        Self::real(engine.scene().base_layer.imagery.clone(), kind)
    }

    /// The synthesis as it is exported.
    pub fn result(engine: &Engine, version: u64, kind: Kind) -> Self {
        let mut source = Self::synthesis(engine, version, DisplayMode::Result, &[[0; 3]; 256]);
        source.kind = kind;
        source
    }

    /// `version` changes whenever the engine does.
    pub fn synthesis(engine: &Engine, version: u64, look: DisplayMode, palette: &[[u8; 3]; 256]) -> Self {
        let palette = *palette;
        let how = fingerprint(&(look, (look == DisplayMode::Labels).then_some(palette)));
        let stamper = engine.clone();
        let is_plain = move |id: TileId| look == DisplayMode::Result && id.level <= 0;
        let stamp = move |id| {
            Some(how ^ if is_plain(id) { stamper.imagery().fingerprint() } else { stamper.stamp(id) })
        };
        let made_by = |engine: Engine| {
            move |id: TileId, job: &Job| {
                let picture = if look == DisplayMode::Result {
                    engine.read(id.level, id.window(), job)?
                } else {
                    let parent = engine.read(id.level - 1, id.window().coarser(2), job)?;
                    engine.tile_frame(id, job)?.shown_as(look, &parent, &palette)
                };
                Ok(widgets::to_egui(&picture))
            }
        };
        Self::new(Kind::Synthesis, version ^ how, MAX_LEVEL, stamp, made_by(engine.clone()))
            .with_draft(made_by(engine.built_in().clone()))
    }
}
