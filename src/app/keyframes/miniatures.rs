//! Two small live pictures: the keyframe as its settings make it, and its class synthesized with it.

use std::sync::Arc;

use eframe::egui::{TextureHandle, Ui, Vec2};

use super::workshop::{Bench, Photo};
use crate::app::context::refresh::View;
use crate::app::toolkit::widgets;
use crate::app::toolkit::worker::Latest;
use crate::geo::{Metres, deepest_level};
use crate::keyframe::{Framing, Keyframe, Rectangle, rectify};
use crate::raster::{Image, resample};
use crate::{Job, Result};

const SIDE: usize = 256;

#[derive(Default)]
pub struct Miniatures {
    /// By the keyframe's key, and its sample's unless it is a quick picture.
    prepared: Latest<(u64, Option<u64>), TextureHandle>,
    /// By the view's version, class and level.
    synthesized: Latest<(u64, u8, u32), TextureHandle>,
}

/// A small rectification of the shrunk photo, quick enough to follow a dragged corner.
fn quickly_rectified(photo: &Photo, rectangle: Rectangle, job: &Job) -> Result<Image> {
    let factor = photo.small.width() as f64 / photo.facts.size[0] as f64;
    let corners = rectangle.corners.map(|corner| corner.map(|v| v * factor));
    let meters_per_pixel = Some(Metres(rectangle.size[0].0.max(rectangle.size[1].0) / SIDE as f64));
    Ok(rectify(&photo.small, &Rectangle { corners, meters_per_pixel, fill: false, ..rectangle }, job)?.pixels)
}

impl Miniatures {
    /// Returns which was clicked: whether it was the photo.
    pub fn show(&mut self, ui: &mut Ui, bench: &Bench, keyframe: &Keyframe, view: &View) -> Option<bool> {
        let (context, sample, photo) = (ui.ctx().clone(), bench.sample.cloned(), Arc::clone(bench.photo));
        let rectangle =
            if let Framing::Rectified(rectangle) = keyframe.framing { Some(rectangle) } else { None };
        if sample.is_some() || rectangle.is_some() {
            self.prepared.want(ui.ctx(), (keyframe.key(), sample.as_ref().map(|sample| sample.key)), || {
                move |job: &_| {
                    let quick = rectangle
                        .filter(|_| sample.is_none())
                        .map(|rectangle| quickly_rectified(&photo, rectangle, job))
                        .transpose()?;
                    let picture = quick
                        .or_else(|| Some(resample::fit(&sample?.pixels, SIDE)))
                        .ok_or(crate::Error::Cancelled)?;
                    Ok(widgets::texture(&context, &picture))
                }
            });
        }
        let level = bench
            .sample
            .zip(bench.shown.document().scale())
            .map(|(sample, imagery)| deepest_level(imagery, sample.scale));
        if let Some(level) = level {
            let class = bench.class.id;
            self.synthesized.want(ui.ctx(), (view.version, class, level), || {
                let (context, view) = (ui.ctx().clone(), view.clone());
                move |job: &_| {
                    Ok(widgets::texture(
                        &context,
                        &view.engine.swatch(class, view.showcase(class), level, SIDE, job)?,
                    ))
                }
            });
        }
        let shown_level =
            self.synthesized.last().map(|((.., level), _)| format!("Synthesized, level {level}"));
        let pictures = [
            (self.prepared.last().map(|(_, picture)| picture), "Keyframe".to_owned()),
            (
                self.synthesized.last().map(|(_, picture)| picture),
                shown_level.unwrap_or_else(|| "Synthesized".into()),
            ),
        ];
        let mut clicked = None;
        ui.columns(2, |columns| {
            for (index, (ui, (picture, caption))) in columns.iter_mut().zip(pictures).enumerate() {
                let name = ["Enlarge the photo", "Enlarge the preview"][index];
                let tile = widgets::tile(ui, Vec2::splat(ui.available_width()), name, false);
                clicked = clicked.or(tile.clicked().then_some(index == 0));
                let rect = tile.rect;
                widgets::cover(ui, rect, None);
                if let Some(picture) = picture {
                    widgets::cover(
                        ui,
                        eframe::egui::Rect::from_center_size(
                            rect.center(),
                            picture.size_vec2() * (rect.size() / picture.size_vec2()).min_elem(),
                        ),
                        Some(picture),
                    );
                }
                widgets::hint(ui, caption);
            }
        });
        clicked
    }
}
