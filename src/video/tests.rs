use image::RgbImage;

use super::fill::fill;
use super::grow::grow;
use crate::generated::ripples;
use crate::raster::colour::to_pixel;
use crate::raster::resample::sample_sharp;
use crate::raster::{Image, Plane};
use crate::testing::{difference, fine_contrast, gravel};
use crate::{Error, Job};

const RED: [u8; 4] = [255, 0, 0, 255];

fn stream(side: u32, frames: usize) -> Vec<Image> {
    let opaque = |frame: &RgbImage| frame.pixels().map(|&image::Rgb([r, g, b])| [r, g, b, 255]).collect();
    let frames = ripples([side; 2], frames).unwrap();
    frames.iter().map(|frame| Image::from_vec(side as usize, side as usize, opaque(frame))).collect()
}

/// From each frame to the next, and last from the end to the start.
fn steps(frames: &[Image]) -> Vec<f32> {
    frames.iter().zip(frames.iter().cycle().skip(1)).map(|(a, b)| difference(a, b)).collect()
}

fn disc([left, top]: [usize; 2]) -> Plane<bool> {
    Plane::from_fn(128, 128, |x, y| x.abs_diff(left).pow(2) + y.abs_diff(top).pow(2) < 200)
}

fn painted(frames: &[Image], masks: &[Plane<bool>]) -> Vec<Image> {
    let paint =
        |(frame, mask): (&Image, _)| frame.zip(mask, |pixel, is_set| if is_set { RED } else { pixel });
    frames.iter().zip(masks.iter().cycle()).map(paint).collect()
}

#[test]
fn a_grown_clip_is_as_sharp_and_lively_as_its_source_and_loops_without_a_jump() {
    let source = stream(96, 24);
    let grown = grow(&source, [150, 110], 50, 0, &Job::new()).unwrap();
    assert_eq!(grown.len(), 50);
    assert_eq!(grown[0].size(), [150, 110]);
    let sharpness = fine_contrast(&grown[7]) / fine_contrast(&source[7]);
    assert!((0.8..1.2).contains(&sharpness), "{sharpness}");
    let real = steps(&source);
    assert!(real[23] > 4.0 * real[5], "the source itself jumps");
    for step in steps(&grown) {
        assert!((0.7..1.7).contains(&(step / real[5])), "{step} for {}", real[5]);
    }
}

#[test]
fn still_ground_stays_still_though_the_camera_drifts() {
    let ground = gravel();
    let frame = |number: usize| {
        Image::from_fn(96, 96, |x, y| {
            let [r, g, b, _] = sample_sharp(&ground, x as f32 + 8.0 + 0.15 * number as f32, y as f32 + 8.5);
            to_pixel([r, g, b], 255)
        })
    };
    let source: Vec<_> = (0..24).map(frame).collect();
    let drift = difference(&source[0], &source[12]);
    for size in [[96, 96], [140, 100]] {
        let grown = grow(&source, size, 40, 0, &Job::new()).unwrap();
        assert!(grown.iter().all(|frame| difference(frame, &grown[0]) < 0.25 * drift), "{size:?}");
        assert_eq!(size == [96, 96], difference(&grown[0].crop(0, 0, 96, 96), &source[12]) < 0.25 * drift);
    }
}

#[test]
fn awkward_sizes_and_lengths_are_met_exactly() {
    for (side, frames, size, length) in
        [(24, 4, [25, 61], 4), (51, 5, [24, 24], 9), (99, 17, [97, 131], 7), (30, 9, [31, 24], 41)]
    {
        let grown = grow(&stream(side, frames), size, length, 3, &Job::new()).unwrap();
        assert_eq!(grown.len(), length);
        assert!(grown.iter().all(|frame| frame.size() == size && frame.is_solid()));
    }
}

#[test]
fn nothing_is_grown_from_where_a_clip_is_transparent() {
    let hole =
        |frame: &Image| Image::from_fn(64, 64, |x, y| if x < 20 { [255, 0, 0, 0] } else { frame[(x, y)] });
    let source: Vec<_> = stream(64, 6).iter().map(hole).collect();
    let grown = grow(&source, [90, 70], 8, 0, &Job::new()).unwrap();
    assert!(grown[3].data().iter().all(|[r, g, ..]| r.saturating_sub(*g) < 60));
    let blank = vec![Image::new(32, 32, [0; 4]); 4];
    assert!(grow(&blank, [40, 40], 8, 0, &Job::new()).unwrap_err().to_string().contains("no opaque area"));
    assert!(grow(&blank, [32, 32], 8, 0, &Job::new()).is_ok());
}

#[test]
fn a_still_hole_gets_moving_texture_and_nothing_else_changes() {
    let source = stream(128, 12);
    let masks = [disc([60, 64])];
    let filled = fill(&painted(&source, &masks), &masks, 0, &Job::new()).unwrap();
    assert!(painted(&filled, &masks) == painted(&source, &masks));
    assert!(filled == fill(&source, &masks, 0, &Job::new()).unwrap(), "what was hidden shows through");
    let inside = |frames: &[Image]| frames.iter().map(|frame| frame.crop(50, 54, 20, 20)).collect::<Vec<_>>();
    let [ours, real] = [inside(&filled), inside(&source)];
    assert!((0.6..1.5).contains(&(fine_contrast(&ours[5]) / fine_contrast(&real[5]))));
    let motion = |frames: &[Image]| steps(frames)[..11].iter().sum::<f32>();
    assert!((0.6..1.5).contains(&(motion(&ours) / motion(&real))));
}

#[test]
fn the_ground_behind_a_passing_thing_is_found_at_other_moments() {
    let source = vec![gravel().crop(0, 0, 128, 128); 24];
    let mut masks: Vec<_> = (0..24).map(|frame| disc([5 * frame, 64])).collect();
    // And a frame that was lost altogether.
    masks[20] = Plane::new(128, 128, true);
    let filled = fill(&painted(&source, &masks), &masks, 0, &Job::new()).unwrap();
    assert!(difference(&filled[12].crop(50, 54, 20, 20), &source[0].crop(50, 54, 20, 20)) < 2.0);
    assert!(difference(&filled[20], &source[0]) < 2.0);
}

#[test]
fn a_mask_over_everything_is_refused_and_a_cancelled_job_stops() {
    let source = stream(32, 6);
    let all = [Plane::new(32, 32, true)];
    assert!(fill(&source, &all, 0, &Job::new()).unwrap_err().to_string().contains("Mask less"));
    let job = Job::new();
    job.cancel();
    assert!(matches!(fill(&source, &all, 0, &job), Err(Error::Cancelled)));
    assert!(matches!(grow(&source, [40, 40], 8, 0, &job), Err(Error::Cancelled)));
}
