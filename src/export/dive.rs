//! Dives: as a sheet, or smooth as a WebP, an MP4, a GIF or numbered frames.

use std::io::Write;
use std::path::Path;

use rayon::prelude::*;

use super::Exporter;
use super::lettering::{self, PAPER};
use crate::error::At;
use crate::formats::animation::{Animation, Gif, Video, check_ffmpeg, quantise};
use crate::formats::image::write;
use crate::formats::{atomic, ending};
use crate::geo::{MAX_LEVEL, Window, level_at};
use crate::raster::Image;
use crate::raster::colour::{mix, to_pixel};
use crate::raster::resample::sample_sharp;
use crate::synth::Method;
use crate::{Error, Job, Result};

/// Seconds that the dive rests at each end.
const REST: f64 = 0.8;
/// Frames a second. In a GIF or WebP, browsers stretch any delay under two hundredths to ten.
const FASTEST_PICTURE: u16 = 50;
/// From 0 to 100. Each frame is compressed alone and seen for an instant, so it can be low.
const WEBP_QUALITY: f32 = 25.0;

/// A zoom through every level at one point.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Dive {
    /// The point, in imagery pixels.
    pub at: [f64; 2],
    /// The last level; `None` goes as deep as the photos of that spot reach, or to level 3 if it has none.
    pub depth: Option<u32>,
    /// How detail is synthesized.
    pub method: Method,
    /// Width and height of an animation's frames.
    pub size: [u16; 2],
    /// An animation's frames for each level; it plays one level a second.
    pub frames_per_level: u16,
}

impl Dive {
    /// A dive at this point with the usual settings.
    pub fn at(at: [f64; 2]) -> Self {
        Self { at, depth: None, method: Method::Live, size: [640, 400], frames_per_level: 20 }
    }

    fn checked(&self) -> Result<&Self> {
        if self.size.iter().any(|side| !(16..=3840).contains(side))
            || !(1..=120).contains(&self.frames_per_level)
        {
            return Err(Error::invalid(
                "the animation's size or speed is out of range",
                "Use 16 to 3840 pixels a side, and 1 to 120 frames a level",
            ));
        }
        Ok(self)
    }
}

/// The part of every level that a dive shows.
struct Reel<'a> {
    exporter: &'a Exporter,
    dive: Dive,
    levels: Vec<(Window, Image)>,
}

impl Reel<'_> {
    fn count(&self) -> usize {
        (self.levels.len() - 1) * usize::from(self.dive.frames_per_level) + 1
    }

    fn frame(&self, number: usize) -> Image {
        let zoom = number as f64 / f64::from(self.dive.frames_per_level);
        let (level, opacity) = level_at(zoom);
        let [width, height] = self.dive.size.map(usize::from);
        let read = |level: i32, x: usize, y: usize| {
            let (window, pixels) = &self.levels[level as usize];
            let place = |axis: usize, v: usize, side: usize| {
                (self.dive.at[axis] + (v as f64 + 0.5 - side as f64 / 2.0) / zoom.exp2())
                    * f64::from(level).exp2()
            };
            let (x, y) = (
                (place(0, x, width) - window.x as f64) as f32,
                (place(1, y, height) - window.y as f64) as f32,
            );
            if pixels.contains(x.floor() as isize, y.floor() as isize) {
                sample_sharp(pixels, x, y)
            } else {
                PAPER.map(f32::from)
            }
        };
        let mut frame = Image::from_fn(width, height, |x, y| {
            let [r, g, b, _] = if opacity < 1.0 {
                mix(read(level - 1, x, y), read(level, x, y), opacity)
            } else {
                read(level, x, y)
            };
            to_pixel([r, g, b], 255)
        });
        let kind = if level == 0 { "real imagery" } else { "synthesized" };
        lettering::caption(
            &mut frame,
            &format!("{} across  ·  {kind}", self.exporter.world_size(width as f64, zoom)),
        );
        frame
    }

    /// Hands each frame, as `convert` makes it, to `take` in order.
    fn play<T: Send>(
        &self,
        job: &Job,
        convert: impl Fn(Image) -> T + Sync,
        mut take: impl FnMut(usize, T) -> Result<()>,
    ) -> Result<()> {
        for batch in (0..self.count()).collect::<Vec<_>>().chunks(2 * rayon::current_num_threads()) {
            job.step(batch[0], self.count())?;
            let frames: Vec<T> = batch.par_iter().map(|&number| convert(self.frame(number))).collect();
            batch.iter().zip(frames).try_for_each(|(&number, frame)| take(number, frame))?;
        }
        Ok(())
    }

    /// For how many frames' time a frame is shown.
    fn beats(&self, number: usize) -> u16 {
        if number == 0 || number + 1 == self.count() {
            (REST * f64::from(self.dive.frames_per_level)).ceil() as u16
        } else {
            1
        }
    }

    fn seconds(&self, number: usize) -> f64 {
        f64::from(self.beats(number)) / f64::from(self.dive.frames_per_level)
    }

    fn write_gif(&self, out: &Path, job: &Job) -> Result<()> {
        atomic::write_result(out, |file| {
            let mut gif = Gif::start((file, out), self.dive.size, &self.exporter.note())?;
            self.play(job, quantise, |number, frame| gif.show(frame, self.seconds(number)))
        })
    }

    fn write_webp(&self, out: &Path, job: &Job) -> Result<()> {
        let mut animation = Animation::start(out, self.dive.size, Some(WEBP_QUALITY))?;
        self.play(job, |frame| frame, |number, frame| animation.show(&frame, self.seconds(number)))?;
        animation.finish(&self.exporter.note())
    }

    fn write_frames(&self, folder: &Path, job: &Job) -> Result<()> {
        std::fs::create_dir_all(folder).at(folder)?;
        let note = self.exporter.note();
        self.play(
            job,
            |frame| write::png_bytes(&frame, &note),
            |number, bytes| {
                let path = folder.join(format!("frame-{number:04}.png"));
                atomic::write_result(&path, |file| file.write_all(&bytes?).at(&path))
            },
        )
    }

    fn write_mp4(&self, out: &Path, job: &Job) -> Result<()> {
        let mut video =
            Video::start(out, self.dive.size, self.dive.frames_per_level.into(), &self.exporter.note())?;
        self.play(
            job,
            |frame| frame,
            |number, frame| (0..self.beats(number)).try_for_each(|_| video.show(&frame)),
        )?;
        video.finish()
    }
}

impl Exporter {
    /// The last level of a dive.
    pub(crate) fn depth_of(&self, dive: &Dive, job: &Job) -> Result<u32> {
        let [width, height] = self.engine.size();
        let [x, y] = dive.at;
        if !(0.0..width as f64).contains(&x) || !(0.0..height as f64).contains(&y) {
            return Err(Error::invalid(
                format!("{x},{y} lies outside the imagery"),
                format!("Choose a point within {width}x{height}"),
            ));
        }
        let depth = match dive.depth {
            Some(depth) => depth,
            None => self.engine.dive_depth(self.engine.material_at(dive.at, job)?),
        };
        self.engine.check(depth, Window::new(0, 0, 1, 1), 1.0).map(|()| depth.min(MAX_LEVEL - 1))
    }

    /// Writes a dive by the ending of `out`: a sheet for `.png` or `.jpg`, an animation
    /// for `.webp`, `.mp4` or `.gif`, and numbered frames into a folder for no ending. `patches` gets the
    /// sheet of patch locations.
    #[doc(alias = "dive")]
    pub fn zoom(&self, dive: &Dive, out: &Path, patches: Option<&Path>, job: &Job) -> Result<()> {
        patches.map(write::is_jpeg).transpose()?;
        let is_sheet = write::is_jpeg(out).is_ok();
        match ending(out).as_str() {
            _ if is_sheet => {}
            "gif" => {
                let frames_per_level = dive.checked()?.frames_per_level.min(FASTEST_PICTURE);
                self.reel(&Dive { frames_per_level, ..*dive }, job)?.write_gif(out, job)?;
            }
            "webp" => {
                let frames_per_level = dive.checked()?.frames_per_level.min(FASTEST_PICTURE);
                self.reel(&Dive { frames_per_level, ..*dive }, job)?.write_webp(out, job)?;
            }
            "mp4" => {
                check_ffmpeg(out)?;
                // Video keeps its colour for blocks of 2x2 pixels.
                let size = dive.checked()?.size.map(|side| side.next_multiple_of(2));
                self.reel(&Dive { size, ..*dive }, job)?.write_mp4(out, job)?;
            }
            "" => self.reel(dive.checked()?, job)?.write_frames(out, job)?,
            _ => {
                return Err(Error::file(
                    out,
                    "the name's ending does not say what to write",
                    "Use .png, .jpg, .webp, .mp4, .gif, or a folder's name",
                ));
            }
        }
        if is_sheet || patches.is_some() {
            let sheets = self.zoom_sheets(dive, job)?;
            for (path, sheet) in [Some(out).filter(|_| is_sheet), patches].into_iter().zip(&sheets) {
                path.map_or(Ok(()), |path| write::save(path, sheet, &self.note()))?;
            }
        }
        Ok(())
    }

    fn reel(&self, dive: &Dive, job: &Job) -> Result<Reel<'_>> {
        // A level first shows at 0.6 of its size.
        let reach = dive.size.map(|side| 0.85 * f64::from(side) + 3.0);
        let window = |level: u32| {
            let corner =
                |sign: f64| [0, 1].map(|axis| dive.at[axis] * f64::from(level).exp2() + sign * reach[axis]);
            Window::around([corner(-1.0), corner(1.0)]).within(self.engine.bounds(level as i32))
        };
        let windows: Vec<_> = (0..=self.depth_of(dive, job)?).map(window).collect();
        let pictures = self
            .engine
            .descent(&windows, dive.method, job)?
            .into_iter()
            .map(|frame| lettering::on_paper(&frame.pixels));
        Ok(Reel { exporter: self, dive: *dive, levels: windows.into_iter().zip(pictures).collect() })
    }
}
