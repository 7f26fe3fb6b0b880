//! Zooms into the middle of an aerial image with one ground photo, with no project.
//!
//! `cargo run --release --example zoom -- IMAGERY METRES_PER_PIXEL PHOTO METRES_PER_PIXEL OUT.png`

use anyhow::{Context, Result, bail};
use keyscale_core::{EngineBuilder, Image, Job, Window};

const SIDE: i64 = 768;

fn read(path: &str) -> Result<Image> {
    let picture = image::open(path).context(path.to_owned())?.into_rgba8();
    let pixels = picture.pixels().map(|pixel| pixel.0).collect();
    Ok(Image::from_data(picture.width() as usize, picture.height() as usize, pixels)?)
}

fn main() -> Result<()> {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    let [imagery, imagery_scale, photo, photo_scale, out] = &arguments[..] else {
        bail!("usage: zoom IMAGERY METRES_PER_PIXEL PHOTO METRES_PER_PIXEL OUT.png");
    };
    let engine = EngineBuilder::new(read(imagery)?, imagery_scale.parse()?)
        .keyframe(1, read(photo)?, photo_scale.parse()?)
        .build()?;

    let level = engine.deepest_level();
    let [across, down] = engine.size().map(|side| (side as i64) << level);
    let [width, height] = [across.min(SIDE), down.min(SIDE)];
    let middle = Window::new((across - width) / 2, (down - height) / 2, width, height);
    let picture = engine.picture(level, middle, &Job::new())?;

    let bytes = picture.data().as_flattened();
    image::save_buffer(out, bytes, width as u32, height as u32, image::ColorType::Rgba8)
        .context(out.clone())?;
    println!("{out}: level {level}");
    Ok(())
}
