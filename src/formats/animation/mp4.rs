//! MP4, written by an ffmpeg that is installed.

use std::io::Write;
use std::path::Path;
use std::process::{Child, Command, Stdio};

use super::ffmpeg::has_ffmpeg;
use crate::error::At;
use crate::formats::atomic;
use crate::raster::Image;
use crate::{Error, Result};

/// Encoders with their quality settings, the best first. Some builds of ffmpeg leave x264 out for
/// its licence; all have the last, which browsers do not play.
const ENCODERS: [(&str, [&str; 2]); 3] =
    [("libx264", ["-crf", "24"]), ("libopenh264", ["-b:v", "4M"]), ("mpeg4", ["-q:v", "5"])];
/// Players guess the colours of a video that does not name them, and guess differently.
const COLOURS: &str = "-vf scale=out_color_matrix=bt709 -pix_fmt yuv420p -colorspace bt709 \
                       -color_primaries bt709 -color_trc iec61966-2-1 -color_range tv";
const DRAFT: &str = "draft.mp4";
const LOG: &str = "log";

pub fn check_ffmpeg(out: &Path) -> Result<()> {
    if has_ffmpeg() {
        return Ok(());
    }
    Err(Error::file(out, "MP4 needs ffmpeg, which is not on the PATH", "Install ffmpeg, or write a .webp"))
}

/// The best encoder in what `ffmpeg -encoders` prints.
fn best_encoder(list: &str) -> (&'static str, [&'static str; 2]) {
    let is_listed = |name: &str| list.lines().any(|line| line.split_whitespace().nth(1) == Some(name));
    ENCODERS.into_iter().find(|(name, _)| is_listed(name)).unwrap_or(ENCODERS[0])
}

/// A video that is being written. Dropping it leaves nothing behind.
pub struct Video<'a> {
    out: &'a Path,
    ffmpeg: Child,
    folder: tempfile::TempDir,
}

impl<'a> Video<'a> {
    /// Both sides must be even.
    pub fn start(out: &'a Path, [width, height]: [u16; 2], rate: f64, note: &str) -> Result<Self> {
        let folder =
            tempfile::Builder::new().prefix(atomic::UNFINISHED).tempdir_in(atomic::folder_of(out)).at(out)?;
        let list = Command::new("ffmpeg").arg("-encoders").output().at(Path::new("ffmpeg"))?.stdout;
        let (encoder, quality) = best_encoder(&String::from_utf8_lossy(&list));
        let ffmpeg = Command::new("ffmpeg")
            .current_dir(folder.path())
            .args(["-loglevel", "error", "-f", "rawvideo", "-pixel_format", "rgba"])
            .args(["-video_size", &format!("{width}x{height}"), "-framerate", &rate.to_string(), "-i", "-"])
            .args(["-c:v", encoder])
            .args(quality)
            .args(COLOURS.split_whitespace())
            .args(["-movflags", "+faststart", "-metadata", &format!("comment={note}"), DRAFT])
            .stdin(Stdio::piped())
            .stdout(Stdio::null())
            .stderr(std::fs::File::create(folder.path().join(LOG)).at(out)?)
            .spawn()
            .at(Path::new("ffmpeg"))?;
        Ok(Self { out, ffmpeg, folder })
    }

    fn failure(&mut self) -> Error {
        let _ = self.ffmpeg.wait();
        let log = std::fs::read_to_string(self.folder.path().join(LOG)).unwrap_or_default();
        let cause =
            format!("ffmpeg could not write the video: {}", log.lines().next().unwrap_or("it stopped"));
        Error::file(self.out, cause, "Check that ffmpeg works, or write a .webp")
    }

    pub fn show(&mut self, frame: &Image) -> Result<()> {
        let pipe = self.ffmpeg.stdin.as_mut();
        let is_sent = pipe.is_some_and(|pipe| pipe.write_all(frame.data().as_flattened()).is_ok());
        if is_sent { Ok(()) } else { Err(self.failure()) }
    }

    pub fn finish(mut self) -> Result<()> {
        if !self.ffmpeg.wait().is_ok_and(|status| status.success()) {
            return Err(self.failure());
        }
        crate::formats::atomic::finish(&self.folder.path().join(DRAFT), self.out)
    }
}

impl Drop for Video<'_> {
    fn drop(&mut self) {
        let _ = self.ffmpeg.kill().and_then(|()| self.ffmpeg.wait());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_ffmpeg_without_x264_is_given_an_encoder_that_it_has() {
        let list = " V....D libx264rgb  libx264 H.264 RGB\n V.S... mpeg4  MPEG-4 part 2\n";
        assert_eq!(best_encoder(list).0, "mpeg4");
        assert_eq!(best_encoder(&format!("{list} V....D libopenh264  OpenH264")).0, "libopenh264");
    }
}
