//! A foam and a shallow stream, computed point by point. The tests and benchmarks use them too.

use std::fs::File;
use std::io::BufWriter;
use std::path::Path;

use anyhow::Result;
use image::{Rgb, RgbImage};
use tiff::encoder::TiffEncoder;
use tiff::encoder::colortype::Gray8;

/// From 0 to 1.
fn luck([x, y, z]: [i32; 3], draw: u64) -> f32 {
    let mut bits = [x, y, z]
        .iter()
        .fold(draw, |bits, &v| (bits ^ v as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(29));
    bits = (bits ^ (bits >> 31)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    (bits >> 40) as f32 / (1 << 24) as f32
}

/// Grey matter with round pores of many sizes, as a scanner with some noise sees it.
pub fn foam(at: [i32; 3]) -> f32 {
    let mut solid = 1.0f32;
    // Each cell holds one pore, which may reach into the next.
    for side in [26, 14, 9] {
        for corner in 0..8 {
            let cell = [0, 1, 2].map(|axis| (at[axis] - side / 2).div_euclid(side) + (corner >> axis & 1));
            let draw = |number: usize| luck(cell, side as u64 * 8 + number as u64);
            let away = [0, 1, 2].map(|axis| at[axis] as f32 - (cell[axis] as f32 + draw(axis)) * side as f32);
            let radius = (0.15 + 0.27 * draw(3)) * side as f32;
            solid = solid.min((away.iter().map(|v| v * v).sum::<f32>().sqrt() - radius) / 1.6 + 0.5);
        }
    }
    40.0 + 130.0 * solid.max(0.0) + 14.0 * luck(at, 0)
}

/// Writes a TIFF stack in which each voxel is the mean of a cube of `shrink` values a side.
pub fn write_stack(path: &Path, size: [i32; 3], shrink: i32, value: impl Fn([i32; 3]) -> f32) -> Result<()> {
    let mut tiff = TiffEncoder::new(BufWriter::new(File::create(path)?))?;
    for z in 0..size[2] {
        let voxel = |index: i32| {
            let corner = [index % size[0], index / size[0], z].map(|v| v * shrink);
            let part = |n: i32| {
                value([
                    corner[0] + n % shrink,
                    corner[1] + n / shrink % shrink,
                    corner[2] + n / shrink / shrink,
                ])
            };
            ((0..shrink.pow(3)).map(part).sum::<f32>() / shrink.pow(3) as f32).round() as u8
        };
        let slice: Vec<u8> = (0..size[0] * size[1]).map(voxel).collect();
        tiff.write_image::<Gray8>(size[0] as u32, size[1] as u32, &slice)?;
    }
    Ok(())
}

/// The demo's gravel under running water, whose waves bend and gather the light. It never repeats.
pub fn ripples([width, height]: [u32; 2], frames: usize) -> Result<Vec<RgbImage>> {
    let bed = Path::new(env!("CARGO_MANIFEST_DIR")).join("projects/yellowstone/keyframes/gravel.jpg");
    let bed = image::open(bed)?.into_rgb8();
    let pixel = |x: u32, y: u32, frame: usize| {
        let mut place = [x as f32 + 16.0, y as f32 + 16.0];
        let mut light = 0.0;
        for wave in 0..10 {
            let draw = |number| luck([wave, 0, 0], number);
            let (sin, cos) = (2.6 * draw(1) - 1.0).sin_cos();
            let phase = (0.15 + 0.35 * draw(2)) * (cos * x as f32 + sin * y as f32 - 0.8 * frame as f32)
                + 9.0 * draw(3);
            place = [place[0] + 0.4 * cos * phase.cos(), place[1] + 0.4 * sin * phase.cos()];
            light += 0.22 * phase.sin();
        }
        let floor = image::imageops::interpolate_bilinear(&bed, place[0] % 480.0, place[1] % 480.0)
            .unwrap_or(Rgb([0; 3]));
        let glint = 90.0 * (light - 0.3f32).max(0.0).powi(2);
        Rgb([0, 1, 2]
            .map(|c| (f32::from(floor[c]) * [0.6, 0.8, 0.85][c] * (1.0 + 0.25 * light) + glint) as u8))
    };
    Ok((0..frames).map(|frame| RgbImage::from_fn(width, height, |x, y| pixel(x, y, frame))).collect())
}

pub fn write_frames(folder: &Path, frames: &[RgbImage]) -> Result<()> {
    std::fs::create_dir_all(folder)?;
    Ok(frames
        .iter()
        .enumerate()
        .try_for_each(|(number, frame)| frame.save(folder.join(format!("{number}.png"))))?)
}
