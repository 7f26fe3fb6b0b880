//! Each pass can be switched off.

use super::everyday::street;
use super::joins::country;
use super::soft::{SOFTNESS, crowns};
use super::{picture, without};
use crate::geo::Window;
use crate::raster::Image;
use crate::raster::colour::to_pixel;
use crate::synth::{Pass, Role};
use crate::testing::*;

#[test]
fn switching_any_pass_off_changes_pixels_even_in_a_shared_cache() {
    // Ripples with one painted spot end at level 2. The woods are bridged, and then handed over.
    let ripples = Image::from_fn(256, 256, |x, y| {
        let is_spot = x.abs_diff(128) < 9 && y.abs_diff(128) < 9;
        to_pixel(
            [if is_spot { 255.0 } else { 90.0 + 12.0 * (0.9 * y as f32 + 0.3 * x as f32).sin() }; 3],
            255,
        )
    });
    let mut scene = country(SOFTNESS);
    scene.surfaces = vec![
        surface(1, &[sample(crowns(128, 7), 4, Role::Ground)]),
        surface(2, &[sample(ripples, 2, Role::Ground)]),
    ];
    let views =
        [(engine(scene), 4, Window::new(1600, 1600, 500, 500)), (street(), 1, Window::new(0, 0, 256, 256))];
    let has_no_effect = |&&pass: &&Pass| {
        views.iter().all(|(all, level, window)| {
            picture(&all.revised(without(pass, all.scene().clone())), *level, *window)
                == picture(all, *level, *window)
        })
    };
    assert_eq!(Pass::ALL.iter().filter(has_no_effect).collect::<Vec<_>>(), [] as [&Pass; 0]);
}
