//! Two copies of a project, and what becomes of each one's work.

use std::collections::BTreeSet;

use super::correcting::{FAR, GRASS, NEAR, THIRD, WATER, dab, labelled, patches, reopened};
use super::*;
use crate::project::labels::saved_map;
use crate::testing::mottled;
use crate::{Keyframe, Style};

fn copy(project: &Project, name: &str) -> Project {
    let folder = project.folder().with_file_name(name);
    project.save_as(&folder, &Job::new()).unwrap();
    Project::open(&folder).unwrap()
}

fn edited(project: &Project, name: &str, edits: impl IntoIterator<Item = Edit>) -> Project {
    let mut project = copy(project, name);
    edits.into_iter().for_each(|edit| project.apply(edit).unwrap());
    reopened(&project)
}

/// The other copy is saved first.
fn merged(mine: &Project, theirs: &Project) -> (Project, Merge) {
    theirs.save().unwrap();
    let (mut mine, job) = (mine.clone(), Job::new());
    let merge = mine.merge(theirs.folder(), &job).unwrap();
    mine.apply(merge.edit(&job).unwrap()).unwrap();
    (mine, merge)
}

fn square(class: u8, [x, y]: [f32; 2], side: f32) -> Edit {
    let ring = vec![[x, y], [x + side, y], [x + side, y + side], [x, y + side]];
    Edit::Mark(Mark::Paint(class, Shape::Area(vec![ring])))
}

fn change(project: &Project, id: u8, change: impl FnOnce(&mut Class)) -> Edit {
    let mut class = project.document().class(id).unwrap().clone();
    change(&mut class);
    Edit::SetClass(class)
}

fn names(project: &Project) -> Vec<(u8, &str)> {
    project.document().classes.iter().map(|class| (class.id, &*class.name)).collect()
}

/// Wherever only one differs from the base, the merged map is that one.
fn assert_three_way([base, mine, theirs, merged]: [&Project; 4]) {
    let [base, mine, theirs, merged] = [base, mine, theirs, merged].map(labels);
    let [width, height] = base.size();
    let mut counts = [0, 0];
    for (x, y) in (0..height).flat_map(|y| (0..width).map(move |x| (x, y))) {
        let [old, own, other, new] = [&base, &mine, &theirs, &merged].map(|map| map.get(x, y));
        assert!(new == own || new == other, "{x},{y}");
        assert!(own != old || new == other, "theirs is lost at {x},{y}");
        assert!(other != old || new == own, "mine is lost at {x},{y}");
        counts = [counts[0] + usize::from(own != old), counts[1] + usize::from(other != old)];
    }
    assert!(counts[0] > 0 && counts[1] > 0, "{counts:?}");
}

#[test]
fn corrections_far_apart_both_stay_in_one_step_and_a_second_merge_changes_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let base = labelled(folder.path());
    let mine = edited(&base, "mine", [dab(WATER, NEAR, 6.0)]);
    let theirs = edited(&base, "theirs", [dab(WATER, FAR, 6.0)]);
    let (mut both, merge) = merged(&mine, &theirs);
    assert_three_way([&base, &mine, &theirs, &both]);
    assert_eq!((patches(&both), merge.places.len()), ([WATER; 2], 0));
    assert_eq!(merge.report[0], "Takes 1 stroke.");
    assert!(labels(&reopened(&both)) == labels(&both));
    assert!(merged(&both, &theirs).1.changes_nothing());
    assert!(labels(&merged(&theirs, &both).0) == labels(&both));
    assert!(both.undo());
    assert!(both.document() == mine.document() && labels(&both) == labels(&mine));
}

#[test]
fn a_merged_map_is_made_again_from_the_document_alone() {
    let folder = tempfile::tempdir().unwrap();
    let base = labelled(folder.path());
    let mine = edited(&base, "mine", [dab(WATER, NEAR, 6.0)]);
    let both = reopened(&merged(&mine, &edited(&base, "theirs", [dab(THIRD, FAR, 6.0)])).0);
    let expected = labels(&both);
    std::fs::remove_dir_all(both.folder().join("labels")).unwrap();
    assert!(labels(&Project::open(both.folder()).unwrap()) == expected);
}

#[test]
fn work_goes_on_after_a_merge_and_merges_exactly_again() {
    let folder = tempfile::tempdir().unwrap();
    let base = labelled(folder.path());
    let theirs = edited(&base, "theirs", [dab(WATER, FAR, 6.0)]);
    let both = merged(&edited(&base, "mine", [dab(WATER, NEAR, 6.0)]), &theirs).0;
    // I take back some of what they did, while they go on elsewhere.
    let mine = edited(&both, "mine 2", [square(GRASS, [90.0, 720.0], 15.0)]);
    let later = edited(&theirs, "theirs 2", [square(WATER, [10.0, 300.0], 20.0)]);
    assert_three_way([&theirs, &mine, &later, &merged(&mine, &later).0]);
}

#[test]
fn where_both_changed_the_map_the_nearer_stroke_wins_and_the_place_is_named() {
    let folder = tempfile::tempdir().unwrap();
    let mut base = labelled(folder.path());
    base.apply(square(THIRD, [0.0, 0.0], 8.0)).unwrap();
    let mine = edited(&base, "mine", [dab(WATER, [96, 60], 6.0)]);
    let theirs = edited(&base, "theirs", [dab(THIRD, [124, 60], 6.0)]);
    assert_eq!(
        [&mine, &theirs].map(|own| [100, 120].map(|x| labels(own).get(x, 48))),
        [[WATER; 2], [THIRD; 2]]
    );
    for (both, merge) in [merged(&mine, &theirs), merged(&theirs, &mine)] {
        assert_eq!([100, 120].map(|x| labels(&both).get(x, 48)), [WATER, THIRD]);
        let is_on_patch = |[x, y]: &[f64; 2]| (x - 110.0).hypot(y - 60.0) < 20.0;
        assert!(merge.places.iter().any(is_on_patch), "{:?}", merge.places);
    }
}

#[test]
fn early_strokes_and_relearning_merge_three_ways_too() {
    let folder = tempfile::tempdir().unwrap();
    let mut base = labelled(folder.path());
    let first = base.document().marks[..2].iter().map(|mark| Edit::Mark(Mark::clone(mark))).collect();
    base.apply(Edit::Batch(vec![Edit::ClearMarks, Edit::Batch(first)])).unwrap();
    let mine = edited(&base, "mine", [dab(WATER, NEAR, 6.0)]);
    let theirs = edited(&base, "theirs", [square(WATER, [10.0, 500.0], 30.0), Edit::Relearn]);
    let both = merged(&mine, &theirs).0;
    assert_three_way([&base, &mine, &theirs, &both]);
    assert!(merged(&both, &theirs).1.changes_nothing());
}

fn imported(project: &mut Project, class: u8, rows: std::ops::Range<usize>) {
    let map = LabelMap::from_fn([320, 800], |x, y| if x < 50 && rows.contains(&y) { class } else { 0 });
    let layer = project.store_layer(&map, &project.document().palette(), &Job::new()).unwrap();
    project.apply(Edit::SetImported(Some(layer))).unwrap();
}

#[test]
fn an_imported_map_survives_whatever_the_other_copy_did() {
    let folder = tempfile::tempdir().unwrap();
    let base = labelled(folder.path());
    let mut theirs = copy(&base, "theirs");
    imported(&mut theirs, THIRD, 250..300);
    let mut importing = copy(&base, "importing");
    imported(&mut importing, THIRD, 450..500);
    let relearnt = edited(&base, "relearnt", [dab(WATER, NEAR, 6.0), Edit::Relearn]);
    let dry = edited(&base, "dry", [Edit::RemoveClass(WATER), Edit::RemoveClass(THIRD)]);
    for mine in [importing, relearnt, dry] {
        for both in [merged(&mine, &theirs).0, merged(&theirs, &mine).0] {
            assert_three_way([&base, &mine, &theirs, &both]);
            assert!(merged(&both, &theirs).1.changes_nothing());
        }
    }
}

#[test]
fn a_map_that_another_release_made_is_the_base_as_it_was_saved() {
    let folder = tempfile::tempdir().unwrap();
    let base = reopened(&labelled(folder.path()));
    // That release saw water where this one does not.
    let pond = Shape::Stroke { radius: 20.0, points: vec![[150.0, 300.0]] };
    let state = base.label_state(&Job::new()).unwrap().painted(WATER, &pond);
    let state = crate::segment::LabelState { recorded_from: usize::MAX, ..state };
    saved_map::write(base.folder(), saved_map::Key::of(base.document()), &state).unwrap();
    let base = Project::open(base.folder()).unwrap();
    let mine = edited(&base, "mine", [Edit::Relearn]);
    let theirs = edited(&base, "theirs", [dab(WATER, FAR, 6.0)]);
    assert_three_way([&base, &mine, &theirs, &merged(&mine, &theirs).0]);
}

#[test]
fn different_settings_of_one_keyframe_are_both_kept() {
    let folder = tempfile::tempdir().unwrap();
    let mut base = project(folder.path());
    add(&mut base, &[Addition::Photo(0, 0)]);
    let mine = edited(&base, "mine", [change(&base, 1, |class| class.keyframes[0].grain = true)]);
    let theirs = edited(&base, "theirs", [change(&base, 1, |class| class.keyframes[0].name = "Turf".into())]);
    let both = merged(&mine, &theirs).0;
    for project in [&both, &merged(&theirs, &both).0, &merged(&both, &theirs).0] {
        let [keyframe] = &project.document().classes[0].keyframes[..] else { panic!("one keyframe") };
        assert_eq!((&*keyframe.name, keyframe.grain), ("Turf", true));
    }
}

#[test]
fn classes_go_by_their_names_and_not_their_ids() {
    let folder = tempfile::tempdir().unwrap();
    let base = labelled(folder.path());
    let add = |name: &str| Edit::AddClass(name.into());
    let rename = change(&base, GRASS, |class| class.name = "lawn".into());
    let mine = edited(&base, "mine", [add("roof"), add("Road"), rename, square(4, [0.0, 0.0], 9.0)]);
    let theirs = [add("road"), add("car"), square(4, [0.0, 300.0], 9.0), square(5, [0.0, 500.0], 9.0)];
    let both = merged(&mine, &edited(&base, "theirs", theirs)).0;
    assert_eq!(names(&both), [(1, "lawn"), (2, "water"), (3, "third"), (4, "roof"), (5, "Road"), (6, "car")]);
    assert_eq!([4, 304, 504].map(|y| labels(&both).get(4, y)), [4, 5, 6]);
}

#[test]
fn the_newer_setting_wins_and_a_clash_is_settled_once_for_both() {
    let folder = tempfile::tempdir().unwrap();
    let mut base = labelled(folder.path());
    let spot = |name: &str, x| Edit::SetBookmark(Bookmark { name: name.into(), at: [x, 1.0], level: 2.0 });
    base.apply(Edit::Batch(vec![Edit::SetSeed(3), Edit::SetHaze(Some(9.0)), spot("Old", 1.0)])).unwrap();
    let mine = edited(&base, "mine", [Edit::SetSoftness(Some(1.0)), Edit::SetHaze(None), spot("Spot", 2.0)]);
    let style = change(&base, WATER, |class| class.style = Style::Structured);
    let theirs = [
        Edit::SetSeed(5),
        Edit::SetSoftness(Some(2.0)),
        style,
        spot("Spot", 3.0),
        Edit::RemoveBookmark("Old".into()),
    ];
    let theirs = edited(&base, "theirs", theirs);
    let (both, merge) = merged(&mine, &theirs);
    assert!(
        merge.report.iter().any(|line| line.starts_with("Both changed the softness")),
        "{:?}",
        merge.report
    );
    assert!(merged(&both, &theirs).1.changes_nothing());
    for project in [&both, &merged(&theirs, &both).0] {
        let document = project.document();
        assert_eq!((document.seed, document.imagery.softness, document.imagery.haze), (5, Some(1.0), None));
        assert_eq!(document.classes[1].style, Style::Structured);
        let spots: BTreeSet<_> = document.bookmarks.iter().map(|spot| spot.at[0] as u8).collect();
        assert_eq!(spots, [2, 3].into());
    }
}

#[test]
fn a_class_that_one_removes_or_merges_goes_unless_the_other_has_gone_on_with_it() {
    let folder = tempfile::tempdir().unwrap();
    let mut base = labelled(folder.path());
    base.apply(dab(THIRD, NEAR, 6.0)).unwrap();
    let mine = edited(&base, "mine", [square(WATER, [0.0, 300.0], 9.0)]);
    for (name, edit) in [("removed", Edit::RemoveClass(THIRD)), ("joined", Edit::MergeClass(THIRD, WATER))] {
        let theirs = edited(&base, name, [edit]);
        for both in [merged(&mine, &theirs).0, merged(&theirs, &mine).0] {
            assert_eq!(names(&both), [(1, "grass"), (2, "water")]);
            assert_three_way([&base, &mine, &theirs, &both]);
        }
        let going_on = edited(&base, &format!("not {name}"), [square(THIRD, [0.0, 500.0], 9.0)]);
        assert_eq!(labels(&merged(&theirs, &going_on).0).get(4, 504), THIRD);
    }
}

#[test]
fn a_person_s_work_is_shown_alone_and_taken_out_again() {
    let folder = tempfile::tempdir().unwrap();
    let base = labelled(folder.path());
    let mine = edited(&base, "mine", [dab(WATER, NEAR, 6.0).signed("North")]);
    let theirs = edited(&base, "theirs", [dab(WATER, FAR, 6.0).signed("South")]);
    let mut both = merged(&mine, &theirs).0;
    assert_eq!(both.document().strokes_by(), (vec![("North".into(), 1), ("South".into(), 1)], 6));
    assert_eq!(both.work_of("south").unwrap().document().marks, theirs.document().marks[6..]);
    let mut without_mine = both.clone();
    without_mine.apply(Edit::TakeOut("North".into())).unwrap();
    assert!(labels(&without_mine) == labels(&theirs));
    both.apply(Edit::TakeOut("South".into())).unwrap();
    assert!(labels(&both) == labels(&mine));
    let mut alone = merged(&base, &theirs).0;
    alone.apply(Edit::TakeOut("South".into())).unwrap();
    assert!(labels(&merged(&reopened(&alone), &theirs).0) == labels(&base));
    let (again, merge) = merged(&both, &theirs);
    assert!(labels(&again) == labels(&mine));
    assert_eq!(merge.report, ["Leaves out 1 stroke that this copy has removed."]);
}

#[test]
fn large_imagery_merges_on_cells_and_the_other_copy_gets_no_cache() {
    let folder = tempfile::tempdir().unwrap();
    let mut image = mottled(2048, 1600, [90.0, 140.0, 70.0], 5.0);
    image.paste(&mottled(600, 1600, [40.0, 80.0, 150.0], 2.0), 1448, 0);
    image.paste(&mottled(200, 200, [150.0, 150.0, 80.0], 5.0), 200, 1200);
    let image = saved(folder.path(), "large.png", &image);
    let mut base = Project::create(&folder.path().join("base"), &image, None, &Job::new()).unwrap();
    let classes = ["grass", "water", "third"].map(|name| Edit::AddClass(name.into()));
    base.apply(Edit::Batch(
        [&classes[..], &[dab(GRASS, [300, 300], 20.0), dab(WATER, [1800, 300], 20.0)]].concat(),
    ))
    .unwrap();
    let mine = edited(&base, "mine", [Edit::SetSeed(1), square(WATER, [700.0, 20.0], 9.0)]);
    let theirs = edited(&base, "theirs", [dab(THIRD, [300, 1300], 20.0)]);
    std::fs::remove_dir_all(theirs.folder().join(".cache")).unwrap();
    let mut both = mine.clone();
    both.apply(mine.merge(theirs.folder(), &Job::new()).unwrap().edit(&Job::new()).unwrap()).unwrap();
    let map = reopened(&both).labels(&Job::new()).unwrap();
    assert_eq!(
        [(704, 24), (220, 1380), (1800, 900), (300, 700)].map(|(x, y)| map.get(x, y)),
        [WATER, THIRD, WATER, GRASS]
    );
    assert!(!theirs.folder().join(".cache").exists());
}

/// What one person adds: strokes and photos of classes by name, under names that the other may use too.
#[derive(Clone, Debug)]
enum Addition {
    Stroke(usize, u8),
    Photo(usize, u8),
    Relearn,
}

const NAMES: [&str; 5] = ["grass", "roof", "road", "sand", "car"];

fn additions() -> impl Strategy<Value = Vec<Addition>> {
    let one = prop_oneof![
        4 => (0..NAMES.len(), 0u8..12).prop_map(|(class, x)| Addition::Stroke(class, x)),
        2 => (0..NAMES.len(), 0u8..3).prop_map(|(class, photo)| Addition::Photo(class, photo)),
        1 => Just(Addition::Relearn),
    ];
    prop::collection::vec(one, 0..7)
}

fn add(project: &mut Project, additions: &[Addition]) {
    for addition in additions {
        let (Addition::Stroke(class, _) | Addition::Photo(class, _)) = *addition else {
            project.apply(Edit::RelearnUncorrected).unwrap();
            continue;
        };
        drop(project.apply(Edit::AddClass(NAMES[class].into())));
        let class = project.document().class_named(NAMES[class]).unwrap().id;
        let edit = match *addition {
            Addition::Photo(_, number) => {
                let photo = mottled(64, 64, [90.0 + f32::from(number), 140.0, 70.0], 9.0);
                let path = saved(project.folder().parent().unwrap(), &format!("{number}.png"), &photo);
                Edit::AddKeyframe(
                    class,
                    project.import_photo(&path, Measure::Width(Metres(2.0)), &Job::new()).unwrap(),
                )
            }
            Addition::Stroke(_, x) => stroke(class, 4.0 + 8.0 * f32::from(x)),
            Addition::Relearn => continue,
        };
        project.apply(edit).unwrap();
    }
}

/// Every class, stroke and photo, with its class's name.
fn contents(project: &Project) -> BTreeSet<String> {
    let document = project.document();
    let stroke = |mark: &Arc<Mark>| match &**mark {
        Mark::Paint(class, shape) => Some(format!("{} {shape:?}", document.class(*class).unwrap().name)),
        _ => None,
    };
    let photo = |class: &Class, keyframe: &Keyframe| {
        format!(
            "{} {}",
            class.name,
            blake3::hash(&std::fs::read(project.folder().join(&keyframe.file)).unwrap())
        )
    };
    let photos =
        document.classes.iter().flat_map(|class| class.keyframes.iter().map(move |own| photo(class, own)));
    let classes = document.classes.iter().map(|class| class.name.clone());
    classes.chain(photos).chain(document.marks.iter().filter_map(stroke)).collect()
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn merging_in_either_order_loses_nothing_and_comes_to_rest(
        first in additions(), mine in additions(), theirs in additions(), later in additions()
    ) {
        let folder = tempfile::tempdir().unwrap();
        let mut base = project(folder.path());
        add(&mut base, &first);
        let mut copies = ["a", "b"].map(|name| copy(&base, name));
        add(&mut copies[0], &mine);
        add(&mut copies[1], &theirs);
        let all: BTreeSet<_> = copies.iter().flat_map(contents).collect();
        for [own, other] in [[0, 1], [1, 0]] {
            let both = merged(&copy(&copies[own], &format!("both {own}")), &copies[other]).0;
            prop_assert_eq!(&contents(&both), &all);
            let (both, mut other) = (reopened(&both), copy(&copies[other], &format!("later {other}")));
            prop_assert!(merged(&both, &other).1.changes_nothing());
            let back = merged(&other, &both).0;
            let name = |project: &Project, x| project.document().class(labels(project).get(x, 30)).ok().map(|own| own.name.clone());
            prop_assert!((0..96).step_by(5).all(|x| name(&back, x) == name(&both, x)));
            add(&mut other, &later);
            prop_assert_eq!(contents(&merged(&both, &other).0), &all | &contents(&other));
        }
    }
}
