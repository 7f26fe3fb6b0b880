//! The paper's figures as sheets: the powers of two (1), the texture pyramid (6) and patch locations (7).

use std::path::Path;

use super::lettering::{self, ACCENT, FAINT, INK, PAPER};
use super::{Dive, Exporter};
use crate::formats::image::write;
use crate::geo::{Metres, Window};
use crate::raster::{Image, resample};
use crate::synth::{Frame, Service};
use crate::{Error, Job, Result};

/// Pixels a side of one frame of a dive's sheet.
const FRAME: usize = 320;
const GAP: usize = 8;
/// Pixels a side of one texture of the pyramid sheet.
const SWATCH: usize = 192;

impl Exporter {
    /// The width on the ground of so many pixels of a level, or their count if the scale is not known.
    pub(super) fn world_size(&self, pixels: f64, level: f64) -> String {
        let real = pixels / level.exp2();
        self.project
            .document()
            .scale()
            .map_or_else(|| format!("{real:.3} px"), |scale| Metres(real * scale.0).to_string())
    }

    /// A dive's sheet and its patch-location twin.
    pub(crate) fn zoom_sheets(&self, dive: &Dive, job: &Job) -> Result<[Image; 2]> {
        let depth = self.depth_of(dive, job)?;
        let window = |level: u32| {
            let [x, y] = dive.at.map(|v| (v * f64::from(1u32 << level)).round() as i64 - FRAME as i64 / 2);
            let bounds = self.engine.bounds(level as i32);
            let fitted = |start: i64, room: i64| start.min(room - FRAME as i64).max(0);
            Window::new(fitted(x, bounds.width), fitted(y, bounds.height), FRAME as i64, FRAME as i64)
                .within(bounds)
        };
        let count = depth as usize + 1;
        let pitch = FRAME + GAP;
        // As few rows as hold five frames each, filled evenly.
        let columns = count.div_ceil(count.div_ceil(5));
        let mut sheets =
            [(); 2].map(|()| Image::new(columns * pitch + GAP, count.div_ceil(columns) * pitch + GAP, PAPER));
        for (level, frame) in
            (0..).zip(self.engine.descent(&(0..=depth).map(window).collect::<Vec<_>>(), dive.method, job)?)
        {
            let own = window(level);
            let next = window(level + 1).coarser(2);
            let kind = if level == 0 { "real" } else { "synthesized" };
            let words =
                format!("{}  ·  level {level}, {kind}", self.world_size(own.width as f64, level.into()));
            for (sheet, picture) in
                sheets.iter_mut().zip([frame.pixels.clone(), Frame::patch_locations(&frame)])
            {
                let mut picture = lettering::on_paper(&picture);
                if level < depth {
                    lettering::outline(
                        &mut picture,
                        [next.x - own.x, next.y - own.y, next.width, next.height].map(|v| v as isize),
                        INK,
                        true,
                    );
                }
                lettering::caption(&mut picture, &words);
                let [x, y] = [level as usize % columns, level as usize / columns]
                    .map(|cell| (cell * pitch + GAP) as i64);
                sheet.paste(&picture, x, y);
            }
        }
        Ok(sheets)
    }

    /// Writes each class's training texture at each level, as `.png` or `.jpg`.
    pub fn pyramid_sheet(&self, out: &Path, job: &Job) -> Result<()> {
        const TITLE: usize = 40;
        const UNDER: usize = 52;
        write::is_jpeg(out)?;
        let classes = &self.project.document().classes;
        let depth = self.engine.deepest_level() as usize;
        if depth == 0 {
            return Err(Error::invalid(
                "no class has a keyframe that is sharper than the imagery",
                "Add one first",
            ));
        }
        let pitch = SWATCH + GAP;
        let row_height = TITLE + SWATCH + UNDER;
        let mut sheet = Image::new(depth.max(4) * pitch + GAP, classes.len() * row_height + GAP, PAPER);
        for (row, class) in classes.iter().enumerate() {
            job.step(row, classes.len())?;
            let top = row * row_height + TITLE;
            lettering::text(&mut sheet, [GAP, top - 30], 25.0, INK, &class.name);
            let Some(pyramid) = self.engine.pyramid(class.id).filter(|pyramid| !pyramid.plans().is_empty())
            else {
                lettering::text(
                    &mut sheet,
                    [GAP, top + 8],
                    20.0,
                    FAINT,
                    "No keyframe serves this class: it is only enlarged.",
                );
                continue;
            };
            for plan in pyramid.plans() {
                let Some(texture) = pyramid.texture(plan, job)? else { continue };
                let left = (plan.level as usize - 1) * pitch + GAP;
                let mut swatch = lettering::on_paper(&resample::fit(&texture, SWATCH));
                let kind = plan.service.name();
                let colour = if plan.service == Service::Keyframe { ACCENT } else { FAINT };
                for inset in (0..2).filter(|_| plan.service == Service::Keyframe) {
                    let [width, height] = swatch.size().map(|side| side as isize - 2 * inset);
                    lettering::outline(&mut swatch, [inset, inset, width, height], ACCENT, false);
                }
                sheet.paste(&swatch, left as i64, (top + SWATCH - swatch.height()) as i64);
                let size = format!(
                    "{} across, {} px",
                    self.world_size(texture.width() as f64, plan.level.into()),
                    texture.width()
                );
                lettering::text(
                    &mut sheet,
                    [left, top + SWATCH + 5],
                    20.0,
                    colour,
                    &format!("Level {}: {kind}", plan.level),
                );
                lettering::text(&mut sheet, [left, top + SWATCH + 28], 18.0, FAINT, &size);
            }
        }
        write::save(out, &sheet, &self.credits())
    }
}
