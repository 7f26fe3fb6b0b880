//! What is remembered must equal what a fresh look at the files would give.

use super::*;
use crate::testing::{mottled, sample_file};

fn level_2(project: &Project) -> Image {
    let engine = project.engine(&Job::new()).unwrap();
    engine.picture(2, engine.bounds(2), &Job::new()).unwrap()
}

fn ids(project: &Project) -> crate::Plane<u8> {
    let [width, height] = project.document().imagery.size;
    project.labels(&Job::new()).unwrap().window(0, 0, width, height)
}

/// With its label map made from the marks alone.
fn afresh(project: &Project, folder: &Path) -> Project {
    project.save_as(folder, &Job::new()).unwrap();
    std::fs::remove_dir_all(folder.join("labels")).unwrap();
    Project::open(folder).unwrap()
}

#[test]
fn relearning_under_other_bands_does_not_bring_the_old_map_back() {
    for is_saved in [false, true] {
        let folder = tempfile::tempdir().unwrap();
        let image = sample_file("five-bands.tif");
        let mut project = Project::create(&folder.path().join("p"), &image, None, &Job::new()).unwrap();
        let [width, height] = project.document().imagery.size.map(|side| side as f32);
        let dab = |class, at| Edit::Mark(Mark::Paint(class, Shape::Stroke { radius: 2.0, points: vec![at] }));
        let classes = ["a", "b"].map(|name| Edit::AddClass(name.into()));
        let dabs = [dab(1, [0.2 * width, 0.3 * height]), dab(2, [0.8 * width, 0.8 * height])];
        project.apply(Edit::Batch([classes, dabs].concat())).unwrap();
        let first = ids(&project);
        project.apply(Edit::Relearn).unwrap();
        let old = ids(&project);
        if is_saved {
            project.save().unwrap();
        }
        project.undo();
        project.apply(Edit::SetBands(Some([2, 2, 2]))).unwrap();
        assert!(ids(&project) == first, "other bands alone leave the labels as they are");
        project.apply(Edit::Relearn).unwrap();
        let fresh = ids(&afresh(&project, &folder.path().join("fresh")));
        assert!(fresh != old);
        assert!(ids(&project) == fresh);
        project.save().unwrap();
        assert!(ids(&Project::open(project.folder()).unwrap()) == fresh);
    }
}

#[test]
fn a_photo_or_imagery_that_is_overwritten_is_read_again() {
    let (folder, job) = (tempfile::tempdir().unwrap(), Job::new());
    let mut project = project(folder.path());
    label(&mut project);
    let photo = saved(folder.path(), "lawn.png", &mottled(128, 128, [90.0, 140.0, 70.0], 20.0));
    let keyframe = project.import_photo(&photo, Measure::PerPixel(Metres(0.25)), &job).unwrap();
    project.apply(Edit::AddKeyframe(1, keyframe.clone())).and_then(|()| project.save()).unwrap();
    for (file, size) in [(&keyframe.file, [128, 128]), (&project.document().imagery.file, [96, 64])] {
        let before = level_2(&project);
        saved(project.folder(), file, &mottled(size[0], size[1], [100.0, 130.0, 70.0], 9.0));
        let fresh = level_2(&Project::open(project.folder()).unwrap());
        assert!(fresh != before, "{file}");
        assert!(level_2(&project) == fresh, "{file}");
    }
}

#[test]
fn a_photo_that_was_away_for_a_moment_is_not_given_up() {
    let (folder, job) = (tempfile::tempdir().unwrap(), Job::new());
    let project = Project::create_demo(&folder.path().join("demo")).unwrap();
    let (engine, window) = (project.engine(&job).unwrap(), Window::new(1200, 1600, 64, 64));
    let (photos, away) = (project.folder().join("keyframes"), folder.path().join("away"));
    std::fs::rename(&photos, &away).unwrap();
    assert!(engine.picture(2, window, &job).unwrap_err().to_string().contains("it is missing"));
    std::fs::rename(&away, &photos).unwrap();
    let fresh = Project::open(project.folder()).unwrap().engine(&job).unwrap();
    assert!(engine.picture(2, window, &job).unwrap() == fresh.picture(2, window, &job).unwrap());
}
