//! Late strokes, and the label map that is saved with them.

use super::*;
use crate::project::labels::saved_map;
use crate::testing::mottled;

pub const GRASS: u8 = 1;
pub const WATER: u8 = 2;
pub const THIRD: u8 = 3;
/// Two patches of dry ground that look alike, far apart in the grass.
pub const NEAR: [usize; 2] = [110, 60];
pub const FAR: [usize; 2] = [110, 740];

pub fn dab(class: u8, [x, y]: [usize; 2], radius: f32) -> Edit {
    Edit::Mark(Mark::Paint(class, Shape::Stroke { radius, points: vec![[x as f32, y as f32]] }))
}

/// Grass and water, with all the early strokes.
pub fn labelled(folder: &Path) -> Project {
    let mut image = mottled(320, 800, [90.0, 140.0, 70.0], 5.0);
    image.paste(&mottled(100, 800, [40.0, 80.0, 150.0], 2.0), 220, 0);
    for [x, y] in [NEAR, FAR] {
        image.paste(&mottled(40, 40, [150.0, 150.0, 80.0], 5.0), x as i64 - 20, y as i64 - 20);
    }
    let image = saved(folder, "field.png", &image);
    let mut project = Project::create(&folder.join("field"), &image, None, &Job::new()).unwrap();
    let classes = ["grass", "water", "third"].map(|name| Edit::AddClass(name.into()));
    let strokes = [200, 400, 600].map(|y| [dab(GRASS, [60, y], 9.0), dab(WATER, [270, y], 9.0)]);
    project.apply(Edit::Batch([&classes, strokes.as_flattened()].concat())).unwrap();
    assert_eq!(patches(&project), [GRASS, GRASS]);
    project
}

/// The class of each patch, beside any dab on its middle.
pub fn patches(project: &Project) -> [u8; 2] {
    [NEAR, FAR].map(|[x, y]| labels(project).get(x + 14, y - 14))
}

/// With the near patch given to the water.
fn corrected(folder: &Path) -> Project {
    let mut project = labelled(folder);
    project.apply(dab(WATER, NEAR, 6.0)).unwrap();
    project
}

pub fn reopened(project: &Project) -> Project {
    project.save().unwrap();
    Project::open(project.folder()).unwrap()
}

fn map_file(project: &Project) -> PathBuf {
    let [file] = &saved_map::list(project.folder())[..] else { panic!("one map is kept") };
    project.folder().join(file)
}

#[test]
fn a_late_dab_mends_its_mistake_and_nothing_far_away() {
    let folder = tempfile::tempdir().unwrap();
    let mut project = labelled(folder.path());
    let before = labels(&project);
    project.apply(dab(WATER, NEAR, 6.0)).unwrap();
    assert_eq!(patches(&project), [WATER, GRASS]);
    let after = labels(&project);
    assert!((100..800).all(|y| (0..320).all(|x| before.get(x, y) == after.get(x, y))));
    assert!((1500..1800).contains(&(after.areas()[2] - before.areas()[2])));
}

#[test]
fn relearning_takes_late_strokes_everywhere_and_is_one_step() {
    let folder = tempfile::tempdir().unwrap();
    let mut project = corrected(folder.path());
    let before = labels(&project);
    project.apply(Edit::Relearn).unwrap();
    assert_eq!(patches(&project), [WATER, WATER]);
    assert_eq!(patches(&reopened(&project)), [WATER, WATER]);
    assert!(project.undo());
    assert!(labels(&reopened(&project)) == before);
}

#[test]
fn a_new_class_is_found_everywhere_and_leaves_mended_ground_alone() {
    let folder = tempfile::tempdir().unwrap();
    let mut project = labelled(folder.path());
    let corner = vec![[0.0, 0.0], [40.0, 0.0], [40.0, 40.0], [0.0, 40.0]];
    project.apply(Edit::Mark(Mark::Paint(WATER, Shape::Area(vec![corner])))).unwrap();
    project.apply(dab(THIRD, NEAR, 6.0)).unwrap();
    assert_eq!(patches(&project), [THIRD, THIRD]);
    // Learnt from the polygon, the water would spread over the grass beside it.
    assert_eq!([38, 44].map(|x| labels(&project).get(x, 20)), [WATER, GRASS]);
}

#[test]
fn erasing_a_late_dab_gives_its_ground_back() {
    let folder = tempfile::tempdir().unwrap();
    let mut project = corrected(folder.path());
    project.apply(dab(0, NEAR, 9.0)).unwrap();
    assert_eq!(patches(&project), [GRASS, GRASS]);
}

#[test]
fn saving_after_each_stroke_gives_the_map_of_one_sitting() {
    let folders = [(); 2].map(|()| tempfile::tempdir().unwrap());
    let [mut at_once, mut singly] = folders.each_ref().map(|folder| labelled(folder.path()));
    let edits =
        [dab(WATER, NEAR, 6.0), dab(THIRD, FAR, 4.0), dab(GRASS, [230, 90], 3.0), dab(0, [270, 400], 12.0)];
    for edit in edits {
        at_once.apply(edit.clone()).unwrap();
        singly = reopened(&singly);
        singly.apply(edit).unwrap();
    }
    assert!(labels(&at_once) == labels(&reopened(&singly)));
}

/// A project whose saved map differs from what its strokes give now, as another segmenter's would.
fn with_other_map(folder: &Path) -> Project {
    let project = reopened(&corrected(folder));
    let (key, size) = (saved_map::Key::of(project.document()), project.document().imagery.size);
    let mut map = saved_map::read(project.folder(), key, size).unwrap();
    map.pixels.fill(500, 100..110, WATER);
    saved_map::write(project.folder(), key, &map).unwrap();
    project
}

#[test]
fn the_saved_map_outlives_later_strokes_copies_and_changes_of_class() {
    let folder = tempfile::tempdir().unwrap();
    let mut project = with_other_map(folder.path());
    assert_eq!(labels(&project).get(105, 500), WATER);
    for edit in [dab(THIRD, FAR, 6.0), Edit::RemoveClass(THIRD), Edit::SetSeed(4)] {
        project.apply(edit).unwrap();
        project = reopened(&project);
        assert_eq!(labels(&project).get(105, 500), WATER);
    }
    assert_eq!(labels(&project).areas()[usize::from(THIRD)], 0);
    project.apply(Edit::Batch(vec![Edit::AddClass("lake".into()), Edit::MergeClass(WATER, THIRD)])).unwrap();
    let copy = project.save_as(&folder.path().join("copy"), &Job::new()).unwrap();
    assert_eq!(labels(&Project::open(copy.folder()).unwrap()).get(105, 500), THIRD);
    assert!(map_file(&copy).is_file());
}

#[test]
fn undo_goes_back_to_the_saved_map_after_its_file_is_replaced() {
    let folder = tempfile::tempdir().unwrap();
    let mut project = with_other_map(folder.path());
    let before = labels(&project);
    project.apply(Edit::Relearn).and_then(|()| project.save()).unwrap();
    assert_eq!(labels(&project).get(105, 500), GRASS);
    assert!(project.undo());
    assert!(labels(&reopened(&project)) == before);
}

#[test]
fn a_damaged_map_is_named_and_a_deleted_one_is_made_again() {
    let folder = tempfile::tempdir().unwrap();
    let project = corrected(folder.path());
    let path = map_file(&reopened(&project));
    std::fs::write(&path, &std::fs::read(&path).unwrap()[..200]).unwrap();
    let refusal = Project::open(project.folder()).unwrap().labels(&Job::new()).unwrap_err().to_string();
    assert!(refusal.contains("map-") && refusal.contains("delete it"), "{refusal}");
    std::fs::remove_file(path).unwrap();
    assert!(labels(&Project::open(project.folder()).unwrap()) == labels(&project));
}

#[test]
fn the_labels_that_are_recovered_are_those_that_were_shown() {
    for edit in [Edit::MergeClass(THIRD, WATER), Edit::RemoveClass(THIRD)] {
        let folder = tempfile::tempdir().unwrap();
        let mut project = reopened(&labelled(folder.path()));
        project.apply(dab(THIRD, NEAR, 6.0)).unwrap();
        project.apply(dab(WATER, [100, 400], 5.0)).and_then(|()| project.apply(edit)).unwrap();
        let ids = |project: &Project| labels(project).window(0, 0, 320, 800);
        let shown = ids(&project);
        Autosave::of(&project).keep(project.to_autosave().as_ref(), &Job::new()).unwrap();
        let mut recovered = Project::open(project.folder()).unwrap();
        recovered.apply(recovered.recovery().unwrap()).unwrap();
        assert!(ids(&reopened(&recovered)) == shown);
    }
}

#[test]
fn relearning_can_keep_what_was_corrected_with_or_without_a_saved_record_of_that() {
    let folder = tempfile::tempdir().unwrap();
    let mut project = corrected(folder.path());
    // The far patch goes to the water and back, against the look that both patches have taught.
    project.apply(Edit::Batch(vec![dab(WATER, FAR, 6.0), dab(GRASS, [FAR[0] - 10, FAR[1]], 6.0)])).unwrap();
    let before = labels(&project);
    let is_kept =
        |after: &LabelMap| (720..760).all(|y| (90..130).all(|x| before.get(x, y) == after.get(x, y)));
    let mut afresh = project.clone();
    afresh.apply(Edit::Relearn).unwrap();
    assert!(!is_kept(&labels(&afresh)));
    let mut project = reopened(&project);
    for _ in 0..2 {
        project.apply(Edit::Batch(vec![dab(GRASS, [20, 300], 3.0), Edit::RelearnUncorrected])).unwrap();
        assert!(is_kept(&labels(&project)));
        project = reopened(&project);
    }

    let mut older = reopened(&corrected(&tempfile::tempdir_in(folder.path()).unwrap().keep()));
    let state = older.label_state(&Job::new()).unwrap();
    let corrected = state.corrected.map(|_| 0);
    let state = crate::segment::LabelState { corrected, recorded_from: usize::MAX, ..state };
    std::fs::write(map_file(&older), saved_map::encode(&state).unwrap()).unwrap();
    older = Project::open(older.folder()).unwrap();
    older.apply(Edit::RelearnUncorrected).unwrap();
    assert_eq!(patches(&older), [WATER, WATER]);
    assert!(older.label_state(&Job::new()).unwrap().corrected.areas()[1] > 1500);
}

#[test]
fn the_wand_takes_both_faces_of_a_roof_and_all_of_a_car() {
    let folder = tempfile::tempdir().unwrap();
    let mut image = mottled(200, 160, [120.0, 120.0, 115.0], 3.0);
    image.paste(&mottled(60, 20, [150.0, 70.0, 60.0], 3.0), 0, 30);
    image.paste(&mottled(60, 20, [120.0, 56.0, 48.0], 3.0), 0, 50);
    image.paste(&Image::new(19, 8, [240, 240, 240, 255]), 140, 100);
    image.paste(&Image::new(3, 6, [30, 35, 45, 255]), 151, 101);
    let image = saved(folder.path(), "street.png", &image);
    let project = Project::create(&folder.path().join("p"), &image, Some(Metres(0.25)), &Job::new()).unwrap();
    for (click, object) in
        [([20, 38], Window::new(0, 30, 60, 40)), ([145, 104], Window::new(140, 100, 19, 8))]
    {
        let (mut inside, mut stray) = (0.0, 0);
        project.object_at(click, &Job::new()).unwrap().cover([200, 160], |y, run| {
            for x in run {
                let pixel = Window::new(x as i64, y as i64, 1, 1);
                inside += pixel.within(object).pixels();
                stray += usize::from(pixel.within(object.grown(2)).is_empty());
            }
        });
        assert!(inside > 0.93 * object.pixels() && stray == 0, "{click:?}: {inside} inside, {stray} astray");
    }
}

#[test]
fn no_data_is_never_in_doubt_and_counts_in_no_share() {
    let folder = tempfile::tempdir().unwrap();
    let mut image = Image::new(300, 200, [0; 4]);
    image.paste(&shore(), 0, 0);
    let mut project =
        Project::create(&folder.path().join("p"), &saved(folder.path(), "a.png", &image), None, &Job::new())
            .unwrap();
    label(&mut project);
    let segmentation = project.segmentation(&Job::new()).unwrap();
    assert!((100..300).all(|x| segmentation.doubt[(x / segmentation.cell, 100 / segmentation.cell)] == 0));
    let shares = project.open_imagery(&Job::new()).unwrap().shares(&labels(&project).areas());
    assert!((shares[1] + shares[2] - 1.0).abs() < 1e-9);
}

#[test]
fn a_class_of_objects_alone_has_only_those_however_the_rest_is_relearnt() {
    let folder = tempfile::tempdir().unwrap();
    let mut project = labelled(folder.path());
    project.apply(Edit::Mark(Mark::Paint(THIRD, project.object_at(NEAR, &Job::new()).unwrap()))).unwrap();
    assert_eq!(patches(&project), [THIRD, GRASS]);
    project.apply(Edit::Relearn).unwrap();
    assert_eq!(patches(&project), [THIRD, GRASS]);
    project.apply(dab(THIRD, NEAR, 6.0)).unwrap();
    assert_eq!(patches(&project), [THIRD, THIRD]);
}
