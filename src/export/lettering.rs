//! Text and outlines on sheets and frames.

use ab_glyph::{Font, FontRef, ScaleFont};

use crate::formats::fonts;
use crate::raster::colour::{mix, to_colour, to_pixel};
use crate::raster::{Image, Rgba};

pub const PAPER: Rgba = [23, 25, 28, 255];
pub const INK: Rgba = [240, 242, 244, 255];
pub const FAINT: Rgba = [160, 166, 172, 255];
pub const ACCENT: Rgba = [255, 176, 46, 255];

fn blend(image: &mut Image, x: isize, y: isize, colour: Rgba, share: f32) {
    if image.contains(x, y) {
        let pixel = &mut image[(x as usize, y as usize)];
        *pixel = to_pixel(mix(to_colour(*pixel), to_colour(colour), share.min(1.0)), 255);
    }
}

/// Calls `ink` with the position and coverage of each pixel of a line of text, and returns its width.
fn set(text: &str, size: f32, mut ink: impl FnMut(isize, isize, f32)) -> f32 {
    let Ok(usual) = FontRef::try_from_slice(fonts::REGULAR) else { return 0.0 };
    let mut pen = 0.0;
    for letter in text.chars() {
        let other = (usual.glyph_id(letter).0 == 0)
            .then(|| FontRef::try_from_slice(fonts::fallback()?).ok())
            .flatten();
        let font = other.as_ref().unwrap_or(&usual).as_scaled(size);
        let glyph = font.glyph_id(letter).with_scale_and_position(size, (pen, 0.82 * size));
        pen += font.h_advance(glyph.id);
        if let Some(outline) = font.outline_glyph(glyph) {
            let corner = outline.px_bounds().min;
            outline.draw(|x, y, cover| {
                ink(corner.x as isize + x as isize, corner.y as isize + y as isize, cover);
            });
        }
    }
    pen
}

pub fn text(image: &mut Image, [left, top]: [usize; 2], size: f32, colour: Rgba, text: &str) {
    set(text, size, |x, y, cover| blend(image, left as isize + x, top as isize + y, colour, cover));
}

/// Text on a dark badge in the lower left corner of a picture.
pub fn caption(image: &mut Image, words: &str) {
    const HEIGHT: usize = 32;
    // A narrow picture gets smaller letters rather than half of its words.
    let size = f32::min(22.0, 22.0 * (image.width() as f32 - 14.0) / set(words, 22.0, |_, _, _| {})).max(8.0);
    let width = set(words, size, |_, _, _| {}) as isize + 14;
    let top = image.height().saturating_sub(HEIGHT);
    for (x, y) in (0..width).flat_map(|x| (top..top + HEIGHT).map(move |y| (x, y as isize))) {
        blend(image, x, y, PAPER, 0.88);
    }
    text(image, [7, top + (HEIGHT - size as usize) / 2], size, INK, words);
}

/// The outline of a rectangle, solid or dashed.
pub fn outline(image: &mut Image, [left, top, width, height]: [isize; 4], colour: Rgba, dashed: bool) {
    let across = (0..width).flat_map(|i| [(i, 0, i), (i, height - 1, i)]);
    for (x, y, along) in across.chain((0..height).flat_map(|i| [(0, i, i), (width - 1, i, i)])) {
        blend(image, left + x, top + y, if dashed && along % 8 >= 5 { PAPER } else { colour }, 0.9);
    }
}

/// A picture with its transparent parts shown as the sheet's paper.
pub fn on_paper(image: &Image) -> Image {
    image.map(|pixel| if pixel[3] >= 128 { [pixel[0], pixel[1], pixel[2], 255] } else { PAPER })
}
