mod choosing;
mod correcting;
mod demo;
mod keeping;
mod large;
mod merging;
mod remembering;

use proptest::prelude::*;

use super::*;
use crate::formats::georef::world_file;
use crate::formats::vectors;
use crate::geo::{Affine, Crs, Georeference};
use crate::raster::{Image, LabelMap};
use crate::testing::{demo_photo, project, saved, seeded, shore, utm};
use crate::{Job, Measure, Metres, Shape, Window};

fn stroke(class: u8, x: f32) -> Edit {
    Edit::Mark(Mark::Paint(class, Shape::Stroke { radius: 2.0, points: vec![[x, 10.0], [x, 50.0]] }))
}

fn label(project: &mut Project) {
    let edits = vec![
        Edit::AddClass("grass".into()),
        Edit::AddClass("eau 水".into()),
        stroke(1, 20.0),
        stroke(2, 70.0),
    ];
    project.apply(Edit::Batch(edits)).unwrap();
}

/// The shore as a labelled project in UTM, with pixels of 1 m.
fn placed(folder: &Path) -> Project {
    let image = saved(folder, "placed.png", &shore());
    world_file::write_beside(&image, &utm(1.0, 0.0)).unwrap();
    let mut project = Project::create(&folder.join("placed"), &image, None, &Job::new()).unwrap();
    label(&mut project);
    project
}

fn labels(project: &Project) -> LabelMap {
    LabelMap::clone(&project.labels(&Job::new()).unwrap())
}

fn any_edit() -> impl Strategy<Value = Edit> {
    prop_oneof![
        "\\PC{0,8}".prop_map(Edit::AddClass),
        (0u8..4, -20f32..120.0).prop_map(|(class, x)| stroke(class, x)),
        (0u8..4).prop_map(Edit::RemoveClass),
        (0u8..4, 0u8..4).prop_map(|(from, into)| Edit::MergeClass(from, into)),
        any::<u64>().prop_map(Edit::SetSeed),
        ("[\\[\\]\"a ]{1,4}", 0f64..99.0).prop_map(|(name, x)| Edit::SetBookmark(Bookmark {
            name,
            at: [x, 1.0],
            level: x
        })),
    ]
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn any_edits_save_load_undo_and_redo(edits in prop::collection::vec(any_edit(), 0..30)) {
        let folder = tempfile::tempdir().unwrap();
        let mut project = project(folder.path());
        let mut states = vec![project.document().clone()];
        for edit in edits {
            let refused = project.apply(edit).is_err();
            prop_assert!(!refused || Some(project.document()) == states.last());
            states.push(project.document().clone());
        }
        states.dedup();
        project.save().unwrap();
        prop_assert_eq!(Project::open(project.folder()).unwrap().document().clone(), project.document().clone());
        for state in states.iter().rev().skip(1) {
            prop_assert!(project.undo());
prop_assert!(project.document() == state);
        }
        prop_assert!(!project.undo());
        for state in &states[1..] {
            prop_assert!(project.redo());
prop_assert!(project.document() == state);
        }
        prop_assert!(!project.is_modified());
    }
}

#[test]
fn edited_project_files_read_the_same_or_fail_untouched_with_the_cause() {
    let folder = tempfile::tempdir().unwrap();
    let project = project(folder.path());
    let path = project.folder().join("project.ron");
    let text = std::fs::read_to_string(&path).unwrap();
    let windows: Vec<u8> = format!("\u{feff}{}", text.replace('\n', " \r\n"))
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    std::fs::write(&path, windows).unwrap();
    assert_eq!(Project::open(&path).unwrap().document(), project.document());
    let faults = [
        ("version: 1", "version: 4, novelty: Some(Thing(1))", "newer Keyscale"),
        ("imagery/", "../", "inside the folder"),
        ("imagery/", "/etc/", "inside the folder"),
        ("1.0", "1,5", "line 7"),
        ("seed", "sede", "sede"),
    ];
    for (old, new, cause) in faults {
        std::fs::write(&path, text.replacen(old, new, 1)).unwrap();
        let message = Project::open(&path).err().unwrap().to_string();
        assert!(message.contains(cause), "{message}");
        assert!(message.contains("project.ron"), "{message}");
        assert_eq!(std::fs::read_to_string(&path).unwrap(), text.replacen(old, new, 1));
    }
}

#[cfg(unix)]
#[test]
fn a_link_cannot_lead_out_of_the_folder() {
    let folder = tempfile::tempdir().unwrap();
    let root = project(folder.path()).folder().to_owned();
    std::fs::remove_dir_all(root.join("imagery")).unwrap();
    std::os::unix::fs::symlink(folder.path(), root.join("imagery")).unwrap();
    assert!(
        Project::open(&root)
            .unwrap()
            .labels(&Job::new())
            .unwrap_err()
            .to_string()
            .contains("outside the folder")
    );
}

#[test]
fn a_moved_project_with_a_missing_photo_opens_and_can_be_relinked() {
    let (folder, job, photo) = (tempfile::tempdir().unwrap(), Job::new(), demo_photo("keyframes/gravel.jpg"));
    let mut original = project(folder.path());
    label(&mut original);
    let keyframe = original.import_photo(&photo, Measure::Width(Metres(32.0)), &job).unwrap();
    original.apply(Edit::AddKeyframe(1, keyframe.clone())).and_then(|()| original.save()).unwrap();
    let render = |project: &Project| {
        project.engine(&job).unwrap().picture(4, Window::new(99, 99, 40, 40), &job).unwrap()
    };
    let (before, moved) = (render(&original), folder.path().join("déplacé 地図"));
    std::fs::rename(original.folder(), &moved).unwrap();
    std::fs::remove_file(moved.join(&keyframe.file)).unwrap();
    let mut project = Project::open(&moved).unwrap();
    assert!(project.warnings(&job).unwrap()[0].contains("relink"));
    assert!(render(&project) != before);
    project.apply(project.relink(&keyframe.file, &photo, &job).unwrap()).unwrap();
    assert_eq!(render(&project), before);
}

#[test]
fn an_engine_finds_its_photos_in_the_copy_once_the_first_folder_is_gone() {
    let (folder, job) = (tempfile::tempdir().unwrap(), Job::new());
    let mut draft = project(folder.path());
    label(&mut draft);
    let keyframe =
        draft.import_photo(&demo_photo("keyframes/gravel.jpg"), Measure::Width(Metres(32.0)), &job);
    draft.apply(Edit::AddKeyframe(1, keyframe.unwrap())).unwrap();
    let (engine, window) = (draft.engine(&job).unwrap(), Window::new(99, 99, 40, 40));
    let copy = draft.save_as(&folder.path().join("copy"), &job).unwrap();
    std::fs::remove_dir_all(draft.folder()).unwrap();
    let reopened = Project::open(copy.folder()).unwrap().engine(&job).unwrap();
    assert_eq!(engine.picture(4, window, &job).unwrap(), reopened.picture(4, window, &job).unwrap());
}

#[test]
fn merging_hands_over_ground_and_filling_gives_a_whole_region() {
    let folder = tempfile::tempdir().unwrap();
    let mut project = project(folder.path());
    label(&mut project);
    assert_eq!(labels(&project).areas()[1..3], [3072, 3072]);
    project.apply(project.fill([60, 5], 1, &Job::new()).unwrap()).unwrap();
    assert_eq!(labels(&project).areas()[1], 6144);
    assert!(project.undo());
    assert!(project.apply(Edit::MergeClass(1, 2)).is_ok());
    assert_eq!((labels(&project).areas()[2], project.document().classes.len()), (6144, 1));
}

#[test]
fn ids_survive_a_round_trip_through_each_label_format() {
    let (folder, job) = (tempfile::tempdir().unwrap(), Job::new());
    let mut source = placed(folder.path());
    source
        .apply(Edit::Batch(vec![
            Edit::AddClass("gone".into()),
            Edit::AddClass("=path".into()),
            Edit::RemoveClass(3),
            stroke(4, 40.0),
        ]))
        .unwrap();
    for name in ["l.png", "l.tif", "l.geojson"] {
        let path = folder.path().join(name);
        source.export_labels(&path, &job).unwrap();
        let mut target = Project::create(
            &folder.path().join(name.replace('.', "-")),
            &folder.path().join("placed.png"),
            None,
            &job,
        )
        .unwrap();
        target.apply(target.import_labels(&path, None, &job).unwrap()).unwrap();
        assert!(labels(&target) == labels(&source), "{name}");
        assert_eq!([2, 4].map(|id| target.document().class(id).unwrap().name.as_str()), ["eau 水", "=path"]);
    }
    let json: serde_json::Value =
        serde_json::from_slice(&std::fs::read(folder.path().join("l.geojson")).unwrap()).unwrap();
    assert!(
        (json["features"][0]["geometry"]["coordinates"][0][0][0].as_f64().unwrap() - 3.0).abs() < 0.01,
        "longitude comes first"
    );
}

#[test]
fn polygons_are_cut_at_the_antimeridian_and_come_back_whole() {
    let places = [
        (4326, [1e-5, 0.0, 179.9997, 0.0, -1e-5, -16.8]),
        (32760, [1.0, 0.0, 819_760.0, 0.0, -1.0, 8_140_180.0]),
    ];
    for (epsg, transform) in places {
        let (folder, job) = (tempfile::tempdir().unwrap(), Job::new());
        let image = saved(folder.path(), "fiji.png", &shore());
        world_file::write_beside(
            &image,
            &Georeference { transform: Affine(transform), crs: Crs::from_epsg(epsg) },
        )
        .unwrap();
        let mut project = Project::create(&folder.path().join("fiji"), &image, None, &job).unwrap();
        label(&mut project);
        let (before, path) = (labels(&project), folder.path().join("l.geojson"));
        project.export_labels(&path, &job).unwrap();
        let mut sides = std::collections::BTreeSet::new();
        let drawing = vectors::read(&path, vectors::Part::Start, &job).unwrap().unwrap();
        for polygon in drawing.layers[0].features.iter().map(|feature| feature.shapes[0].parts()) {
            let side = polygon[0][0][0].signum();
            assert!(
                polygon[0].iter().all(|point| (179.99..180.00002).contains(&(side * point[0]))),
                "{polygon:?}"
            );
            sides.insert(side as i32);
        }
        assert_eq!(sides.len(), 2, "EPSG:{epsg}");
        project
            .apply(Edit::Batch(vec![Edit::ClearMarks, project.import_labels(&path, None, &job).unwrap()]))
            .unwrap();
        assert!(labels(&project) == before, "EPSG:{epsg}");
    }
}

#[test]
fn a_label_pngs_transparent_value_is_no_class() {
    let (folder, job) = (tempfile::tempdir().unwrap(), Job::new());
    let (project, path) = (project(folder.path()), folder.path().join("l.png"));
    let palette_alphas = [vec![255, 128], vec![255; 253], vec![0]].concat();
    for (kind, depth, transparent, [class, hole]) in [
        (png::ColorType::Grayscale, png::BitDepth::Eight, vec![0, 255], [vec![1], vec![255]]),
        (png::ColorType::Grayscale, png::BitDepth::Sixteen, vec![255, 254], [vec![0, 1], vec![255, 254]]),
        (png::ColorType::Indexed, png::BitDepth::Eight, palette_alphas, [vec![1], vec![255]]),
    ] {
        let mut encoder = png::Encoder::new(std::fs::File::create(&path).unwrap(), 96, 64);
        encoder.set_color(kind);
        encoder.set_depth(depth);
        encoder.set_trns(transparent);
        if kind == png::ColorType::Indexed {
            encoder.set_palette(vec![9; 768]);
        }
        encoder
            .write_header()
            .unwrap()
            .write_image_data(&[class.repeat(96 * 16), hole.repeat(96 * 48)].concat())
            .unwrap();
        let mut project = project.clone();
        project.apply(project.import_labels(&path, None, &job).unwrap()).unwrap();
        assert_eq!(labels(&project).areas()[..2], [96 * 48, 96 * 16], "{kind:?} {depth:?}");
    }
}

#[test]
fn a_coarse_colour_mask_is_laid_in_place_by_its_table() {
    let (folder, job) = (tempfile::tempdir().unwrap(), Job::new());
    let mut project = placed(folder.path());
    project.apply(Edit::ClearMarks).unwrap();
    let mask = saved(
        folder.path(),
        "mask.png",
        &Image::from_fn(8, 8, |x, _| if x < 4 { [255, 0, 0, 255] } else { [0, 0, 255, 255] }),
    );
    let refusal = project.import_labels(&mask, None, &job).unwrap_err().to_string();
    assert!(refusal.contains("8x8"), "{refusal}");
    assert!(refusal.contains("96x64"), "{refusal}");
    world_file::write_beside(&mask, &utm(4.0, 10.0)).unwrap();
    std::fs::write(folder.path().join("t.csv"), "#ff0000;Grass\n#0000ff;reeds\n").unwrap();
    project.apply(project.import_labels(&mask, Some(&folder.path().join("t.csv")), &job).unwrap()).unwrap();
    assert_eq!(
        [(9, 0), (10, 0), (25, 31), (26, 31), (26, 32), (42, 0)].map(|(x, y)| labels(&project).get(x, y)),
        [0, 1, 1, 3, 0, 0]
    );
}

#[test]
fn the_demo_is_whole_and_deep() {
    let (folder, job) = (tempfile::tempdir().unwrap(), Job::new());
    let demo = Project::create_demo(folder.path()).unwrap();
    let engine = demo.engine(&job).unwrap();
    assert_eq!(demo.warnings(&job).unwrap(), Vec::<String>::new());
    assert!(demo.document().classes.len() >= 3);
    assert!(demo.document().classes.iter().all(|class| engine.pyramid(class.id).unwrap().plans().len() >= 7));
    assert!(Project::create_demo(folder.path()).is_err());
    assert!(Project::open(folder.path()).is_ok());
}
