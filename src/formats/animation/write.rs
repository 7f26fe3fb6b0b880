//! Writing a clip in the format that its name ends in.

use std::io::Write;
use std::path::Path;

use rayon::prelude::*;

use super::frames::Frames;
use super::gif_file::{Gif, quantise};
use super::mp4::{Video, check_ffmpeg};
use super::webp::Animation;
use crate::error::{At, io_error};
use crate::formats::atomic;
use crate::formats::image::write;
use crate::formats::paths::ending;
use crate::raster::Image;
use crate::{Error, Job, Result};

#[derive(Clone, Copy)]
enum Format {
    Apng,
    Gif,
    WebP,
    Mp4,
    Folder,
}

fn format_of(path: &Path) -> Result<Format> {
    let format = match &*ending(path) {
        "png" | "apng" => Format::Apng,
        "gif" => Format::Gif,
        "webp" => Format::WebP,
        "mp4" => check_ffmpeg(path).map(|()| Format::Mp4)?,
        // Frames that were left in it would become part of the clip.
        "" if path.read_dir().is_ok_and(|mut entries| entries.next().is_some()) || path.is_file() => {
            return Err(Error::file(path, "there is something of this name already", "Name a new folder"));
        }
        "" if path.is_dir() => return Ok(Format::Folder),
        "" => Format::Folder,
        _ => {
            let fix = "Use .png, .webp, .gif, .mp4, or a folder's name";
            return Err(Error::file(path, "the name's ending does not say what to write", fix));
        }
    };
    atomic::check_place(path).map(|()| format)
}

/// Refuses a name that no clip could be written to.
pub fn check_name(path: &Path) -> Result<()> {
    format_of(path).map(drop)
}

/// Hands each frame, as `convert` makes it, to `take` in order, with its seconds.
fn play<'a, T: Send>(
    frames: &'a Frames,
    job: &Job,
    convert: impl Fn(&'a Image) -> T + Sync + Send,
    mut take: impl FnMut(T, f64) -> Result<()>,
) -> Result<()> {
    let batch = 2 * rayon::current_num_threads();
    for (number, (pictures, seconds)) in
        frames.pictures.chunks(batch).zip(frames.seconds.chunks(batch)).enumerate()
    {
        job.step(number * batch, frames.pictures.len())?;
        let converted: Vec<T> = pictures.par_iter().map(&convert).collect();
        converted.into_iter().zip(seconds).try_for_each(|(frame, &seconds)| take(frame, seconds))?;
    }
    Ok(())
}

/// Seconds as the fraction of two 16-bit numbers. Common frame rates come out exactly.
fn fraction(seconds: f64) -> (u16, u16) {
    let below = [30_000, 24_000, 1000, 1].into_iter().filter(|&below| seconds * f64::from(below) < 65535.0);
    let error = |&below: &u16| {
        (1e7 * ((seconds * f64::from(below)).round() / f64::from(below) - seconds).abs()) as u64
    };
    let below = below.min_by_key(error).unwrap_or(1);
    ((seconds * f64::from(below)).round() as u16, below)
}

fn write_apng(path: &Path, frames: &Frames, note: &str, job: &Job) -> Result<()> {
    let [width, height] = frames.size();
    let channels = if frames.pictures.iter().all(Image::is_solid) { 3 } else { 4 };
    let failed = |error| io_error(path, &write::png_failed(error));
    atomic::write_result(path, |file| {
        let mut encoder = png::Encoder::new(file, width as u32, height as u32);
        encoder.set_color(if channels == 3 { png::ColorType::Rgb } else { png::ColorType::Rgba });
        encoder.set_compression(png::Compression::Fast);
        encoder.set_animated(frames.pictures.len() as u32, 0).map_err(failed)?;
        encoder.add_itxt_chunk("Description".into(), note.into()).map_err(failed)?;
        let mut writer = encoder.write_header().map_err(failed)?;
        let bytes =
            |picture: &Image| picture.data().iter().flat_map(|pixel| &pixel[..channels]).copied().collect();
        play(frames, job, bytes, |bytes: Vec<u8>, seconds| {
            let (above, below) = fraction(seconds);
            writer
                .set_frame_delay(above, below)
                .and_then(|()| writer.write_image_data(&bytes))
                .map_err(failed)
        })?;
        writer.finish().map_err(failed)
    })
}

fn write_folder(path: &Path, frames: &Frames, note: &str, job: &Job) -> Result<()> {
    let draft =
        tempfile::Builder::new().prefix(atomic::UNFINISHED).tempdir_in(atomic::folder_of(path)).at(path)?;
    // One level down, where a folder gets the user's usual permissions.
    let folder = draft.path().join("frames");
    std::fs::create_dir(&folder).at(path)?;
    let mut numbers = 0..;
    play(
        frames,
        job,
        |picture| write::png_bytes(picture, note),
        |bytes, _| {
            let name = format!("frame-{:04}.png", numbers.next().unwrap_or_default());
            std::fs::File::create(folder.join(name)).at(path)?.write_all(&bytes?).at(path)
        },
    )?;
    let _ = std::fs::remove_dir(path);
    atomic::rename(&folder, path).at(path)
}

fn write_mp4(path: &Path, frames: &Frames, note: &str, job: &Job) -> Result<()> {
    // Video keeps its colour for blocks of 2x2 pixels.
    let [width, height] = frames.size().map(|side| side.next_multiple_of(2));
    let mut video = Video::start(path, [width as u16, height as u16], 1.0 / frames.mean_seconds(), note)?;
    let even =
        |picture: &Image| Image::from_fn(width, height, |x, y| picture.clamped(x as isize, y as isize));
    play(frames, job, even, |picture, _| video.show(&picture))?;
    video.finish()
}

pub fn write(path: &Path, frames: &Frames, note: &str, job: &Job) -> Result<()> {
    let size = frames.size().map(|side| side as u16);
    match format_of(path)? {
        Format::Apng => write_apng(path, frames, note, job),
        Format::Folder => write_folder(path, frames, note, job),
        Format::Mp4 => write_mp4(path, frames, note, job),
        Format::Gif => atomic::write_result(path, |file| {
            let mut gif = Gif::start((file, path), size, note)?;
            play(frames, job, |picture| quantise(picture.clone()), |frame, seconds| gif.show(frame, seconds))
        }),
        Format::WebP => {
            let mut animation = Animation::start(path, size, None)?;
            play(frames, job, |picture| picture, |picture, seconds| animation.show(picture, seconds))?;
            animation.finish(note)
        }
    }
}
