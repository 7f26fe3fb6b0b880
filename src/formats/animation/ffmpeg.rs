//! Reading video through an ffmpeg that is installed.

use std::ffi::OsString;
use std::io::Read;
use std::path::Path;
use std::process::{Command, Stdio};

use super::frames::{Frames, check_amount};
use crate::error::At;
use crate::raster::Image;
use crate::{Error, Job, Result};

pub fn has_ffmpeg() -> bool {
    Command::new("ffmpeg").arg("-version").stdout(Stdio::null()).stderr(Stdio::null()).status().is_ok()
}

/// Decodes a file's first video, upright, to standard output.
fn decoder(path: &Path) -> Result<Command> {
    // With its protocol named, no file's name is taken for an option or an address.
    let mut input = OsString::from("file:");
    input.push(std::path::absolute(path).at(path)?);
    let mut command = Command::new("ffmpeg");
    command
        .args(["-nostdin", "-loglevel", "error", "-xerror", "-protocol_whitelist", "file", "-i"])
        .arg(input);
    command
        .args(["-map", "0:v:0", "-c:v", "rawvideo", "-pix_fmt", "rgba"])
        .stdin(Stdio::null())
        .stderr(Stdio::null());
    Ok(command)
}

fn unreadable() -> Error {
    Error::invalid(
        "ffmpeg finds no video in it, or a damaged one",
        "Copy it again, or convert it to MP4 or APNG",
    )
}

/// The frames' size and seconds, from the head of ffmpeg's list of checksums.
fn facts(list: &str) -> Option<([usize; 2], f64)> {
    let pair = |key: &str, between: char| {
        let (a, b) = list.lines().find_map(|line| line.strip_prefix(key))?.split_once(between)?;
        Some([a.trim().parse::<usize>().ok()?, b.trim().parse().ok()?]).filter(|pair| !pair.contains(&0))
    };
    let [above, below] = pair("#tb 0:", '/')?;
    Some((pair("#dimensions 0:", 'x')?, above as f64 / below as f64))
}

fn take_frames(mut pipe: impl Read, [width, height]: [usize; 2], seconds: f64, job: &Job) -> Result<Frames> {
    let mut frames = Frames::default();
    loop {
        job.check()?;
        let mut picture = Image::new(width, height, [0; 4]);
        if pipe.read_exact(picture.data_mut().as_flattened_mut()).is_err() {
            return Ok(frames);
        }
        frames.push(picture, seconds)?;
    }
}

pub fn read(path: &Path, job: &Job) -> Result<Frames> {
    let Ok(list) = decoder(path)?.args(["-frames:v", "1", "-f", "framecrc", "-"]).output() else {
        let cause = "this is no GIF, APNG or WebP, and other video needs ffmpeg, which is not on the PATH";
        return Err(Error::invalid(cause, "Install ffmpeg, or convert the clip to one of those"));
    };
    let (size, seconds) = facts(&String::from_utf8_lossy(&list.stdout)).ok_or_else(unreadable)?;
    check_amount(size, 1)?;
    let mut ffmpeg = decoder(path)?
        .args(["-f", "rawvideo", "-"])
        .stdout(Stdio::piped())
        .spawn()
        .at(Path::new("ffmpeg"))?;
    let frames =
        ffmpeg.stdout.take().ok_or_else(unreadable).and_then(|pipe| take_frames(pipe, size, seconds, job));
    if frames.is_err() {
        let _ = ffmpeg.kill();
    }
    let is_whole = ffmpeg.wait().is_ok_and(|status| status.success());
    // Ctrl+C stops ffmpeg too.
    job.check()?;
    frames.and_then(|frames| if is_whole { Ok(frames) } else { Err(unreadable()) })
}
