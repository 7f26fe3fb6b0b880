//! The demo project, from its files to its deepest level.

use crate::raster::resample::block_means;
use crate::testing::untruth;
use crate::{Job, Project, Window};

#[test]
fn the_sensor_would_see_the_demos_imagery_at_every_level() {
    let folder = tempfile::tempdir().unwrap();
    let engine = Project::create_demo(folder.path()).unwrap().engine(&Job::new()).unwrap();
    assert_eq!((engine.softness(), engine.haze()), (0.0, 0.0), "so its sensor only averages");
    let picture = |level, window| engine.picture(level, window, &Job::new()).unwrap();
    for level in 1..=engine.deepest_level() {
        let (mut seen, mut real) = (Vec::new(), Vec::new());
        let side = (512 >> level).clamp(3, 32);
        for (column, row) in Window::new(0, 0, 4, 4).positions() {
            let footprint = Window::new(60 + 140 * column, 60 + 150 * row, side, side);
            let deep = picture(level, footprint.finer(1 << level));
            seen.extend(block_means(&deep, 1 << level, [0, 0], footprint.size()).data());
            real.extend(picture(0, footprint).data());
        }
        let apart = untruth(&seen, &real);
        println!("level {level}: {apart}");
        assert!(apart < 0.25, "level {level}: {apart}");
    }
}
