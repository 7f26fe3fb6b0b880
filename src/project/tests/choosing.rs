//! Suggestions, trials, doubts about photos, and keyframes from other images.

use std::path::Path;

use crate::formats::georef::world_file;
use crate::raster::Image;
use crate::testing::{demo_photo, fine_contrast, mottled, saved, utm};
use crate::{Edit, Job, Library, Mark, Measure, Metres, Project, ScaleSource, Shape, Unsuited, Window};

/// Imagery of half a metre that is all one class.
fn one_class(folder: &Path, name: &str, imagery: &Image) -> Project {
    one_class_at(0.5, folder, name, imagery)
}

fn one_class_at(metres: f64, folder: &Path, name: &str, imagery: &Image) -> Project {
    let folder = tempfile::tempdir_in(folder).unwrap().keep();
    let image = saved(&folder, "ground.png", imagery);
    let mut project = Project::create(&folder.join("p"), &image, Some(Metres(metres)), &Job::new()).unwrap();
    let stroke = Shape::Stroke { radius: 3.0, points: vec![[10.0, 10.0], [50.0, 50.0]] };
    project
        .apply(Edit::Batch(vec![Edit::AddClass(name.into()), Edit::Mark(Mark::Paint(1, stroke))]))
        .unwrap();
    project
}

#[test]
fn suggestions_follow_the_name_or_else_the_look_and_may_be_none() {
    let folder = tempfile::tempdir().unwrap();
    let job = Job::new();
    let library = Library::open(&folder.path().join("library")).unwrap();
    let suitable = |name: &str, colour: [f32; 3], contrast: f32| {
        let project = one_class(folder.path(), name, &mottled(64, 64, colour, contrast));
        assert_eq!(library.suggest(&project, 1, &job).unwrap().len(), library.materials().len());
        library
            .suitable(&project, 1, &job)
            .unwrap()
            .iter()
            .map(|material| material.name.clone())
            .collect::<Vec<_>>()
    };
    let green = [70.0, 100.0, 45.0];
    assert_eq!(suitable("River", [120.0, 100.0, 70.0], 2.0), ["Open water"], "however muddy");
    assert_eq!(suitable("Woods", green, 20.0), ["Broadleaf canopy", "Conifers"]);
    assert_eq!(suitable("Pines", green, 20.0)[0], "Conifers");
    assert_eq!(suitable("Paving", [130.0; 3], 2.0)[..2], ["Plain concrete", "Asphalt"]);
    assert!(suitable("Roofs", [150.0, 90.0, 70.0], 2.0).is_empty());
    assert!(suitable("Class 1", [130.0; 3], 2.0).is_empty(), "grey ground could be anything");
    assert!(suitable("Class 1", [60.0, 90.0, 75.0], 1.0).is_empty(), "so could dark, smooth, bluish green");
    assert_eq!(suitable("Weeds", green, 20.0)[0], "Meadow");
    assert_eq!(suitable("Field", green, 3.0)[0], "Meadow");
    let ploughed = suitable("Field", [120.0, 95.0, 70.0], 3.0);
    assert!(ploughed.contains(&"Tilled soil".into()), "{ploughed:?}");
    assert!(!ploughed.contains(&"Meadow".into()), "{ploughed:?}");
    assert_eq!(suitable("Football pitch", green, 3.0)[0], "Lawn");
    assert_eq!(suitable("Class 1", green, 20.0)[0], "Broadleaf canopy");
    assert_eq!(suitable("Class 1", [120.0, 150.0, 70.0], 1.0)[0], "Lawn");
    assert_eq!(suitable("Sage", [130.0; 3], 2.0)[0], "Stony sage");
}

#[test]
fn rough_green_is_trees_only_if_its_clumps_are_metres_wide() {
    let folder = tempfile::tempdir().unwrap();
    let library = Library::open(&folder.path().join("library")).unwrap();
    let best = |metres: f64| {
        let project =
            one_class_at(metres, folder.path(), "Class 1", &mottled(192, 192, [70.0, 100.0, 45.0], 20.0));
        library.suggestion(&project, 1, &Job::new()).unwrap().materials.remove(0)
    };
    assert_eq!(best(0.5), "Broadleaf canopy");
    assert_eq!(best(1.2), "Broadleaf canopy", "conifers have no close photo");
    assert_eq!(best(0.03), "Meadow");
}

#[test]
fn even_grass_gets_lawn_and_patchy_grass_meadow() {
    let folder = tempfile::tempdir().unwrap();
    let library = Library::open(&folder.path().join("library")).unwrap();
    let best = |metres: f64, contrast: f32| {
        let project =
            one_class_at(metres, folder.path(), "grass", &mottled(128, 128, [95.0, 120.0, 60.0], contrast));
        library.suggestion(&project, 1, &Job::new()).unwrap().materials.remove(0)
    };
    assert_eq!(best(0.2, 2.0), "Lawn");
    assert_eq!(best(0.2, 10.0), "Meadow");
}

#[test]
fn a_class_that_gets_nothing_is_told_why() {
    let folder = tempfile::tempdir().unwrap();
    let job = Job::new();
    let library = Library::open(&folder.path().join("library")).unwrap();
    let reason = |name: &str, metres: f64| {
        let project = one_class_at(metres, folder.path(), name, &mottled(64, 64, [130.0; 3], 2.0));
        let suggestion = library.suggestion(&project, 1, &job).unwrap();
        assert_eq!(suggestion.materials.is_empty(), suggestion.reason.is_some(), "{name}");
        suggestion.reason
    };
    assert_eq!(reason("pool", 0.1), None);
    assert_eq!(reason("pool", 0.01), Some(Unsuited::TooCoarse));
    assert_eq!(reason("shadows", 0.5), Some(Unsuited::NotGround));
    assert_eq!(reason("snow", 0.5), Some(Unsuited::NoneOfItsKind));
    assert_eq!(reason("Class 1", 0.5), Some(Unsuited::Unrecognised));
    std::fs::remove_dir_all(folder.path().join("library/photos")).unwrap();
    assert_eq!(reason("pool", 0.1), Some(Unsuited::Unreadable));
}

#[test]
fn a_trial_shows_what_giving_the_material_would() {
    let folder = tempfile::tempdir().unwrap();
    let job = Job::new();
    let library = Library::open(&folder.path().join("library")).unwrap();
    let mut project = one_class(folder.path(), "track", &mottled(64, 64, [140.0; 3], 4.0));
    let window = Window::new(3000, 3000, 96, 96);
    let tried = library.try_out("Gravel", &project, 1, &job).unwrap().picture(7, window, &job).unwrap();
    assert!(fine_contrast(&tried) > 3.0);
    assert_eq!(project.engine(&job).unwrap().deepest_level(), 0);
    project.apply(library.give("Gravel", &project, 1, &job).unwrap()).unwrap();
    assert!(project.engine(&job).unwrap().picture(7, window, &job).unwrap() == tried);
}

#[test]
fn photos_that_disagree_are_warned_of_and_no_starter_has_any() {
    let folder = tempfile::tempdir().unwrap();
    let job = Job::new();
    let library = Library::open(&folder.path().join("library")).unwrap();
    let mut project = one_class(folder.path(), "ground", &mottled(64, 64, [140.0; 3], 4.0));
    for material in library.materials() {
        project.apply(library.give(&material.name, &project, 1, &job).unwrap()).unwrap();
        assert_eq!(project.warnings(&job).unwrap(), [""; 0], "{}", material.name);
    }
    let mut warnings = |material: &str, photo: &Path| {
        project.apply(library.give(material, &project, 1, &job).unwrap()).unwrap();
        let close = project.import_photo(photo, Measure::Width(Metres(1.5)), &job).unwrap();
        project.apply(Edit::AddKeyframe(1, close)).unwrap();
        project.warnings(&job).unwrap().join(" ")
    };
    assert!(warnings("Conifers", &demo_photo("keyframes/rough-grass.jpg")).contains("is far smoother than"));
    let red = saved(folder.path(), "red.png", &mottled(99, 99, [170.0, 60.0, 50.0], 12.0));
    assert!(warnings("Open water", &red).contains("“red”"));

    let mut wood = one_class(folder.path(), "trees", &mottled(64, 64, [90.0; 3], 4.0));
    wood.apply(library.give("Gravel", &wood, 1, &job).unwrap()).unwrap();
    assert!(wood.warnings(&job).unwrap()[0].contains("too little for tree crowns"));
}

#[test]
fn a_part_of_another_image_brings_its_scale() {
    let folder = tempfile::tempdir().unwrap();
    let job = Job::new();
    let project = one_class(folder.path(), "ground", &mottled(64, 64, [140.0; 3], 4.0));
    let pixels = mottled(300, 200, [90.0; 3], 20.0);
    let image = saved(folder.path(), "sharp.png", &pixels);
    let part = |window, measure| project.import_part(&image, window, measure, &job);
    let window = Window::new(50, 20, 100, 80);
    assert!(part(window, Measure::FromFile).unwrap_err().to_string().contains("how much ground"));
    assert_eq!(part(window, Measure::Width(Metres(30.0))).unwrap().scale.meters_per_pixel, Metres(0.1));
    world_file::write_beside(&image, &utm(0.05, 0.0)).unwrap();
    let keyframe = part(window, Measure::FromFile).unwrap();
    assert_eq!(keyframe.scale.source, ScaleSource::Georeference);
    let (cut, scale) = project.prepared(&keyframe, &job).unwrap();
    assert!((scale.0 - 0.05).abs() < 1e-3);
    assert!(cut == pixels.crop(50, 20, 100, 80));
    for window in [Window::new(250, 0, 99, 99), Window::new(0, 0, 9, 99), Window::new(-1, 0, i64::MAX, 99)] {
        assert!(part(window, Measure::FromFile).unwrap_err().to_string().contains("sharp.png"));
    }
}
