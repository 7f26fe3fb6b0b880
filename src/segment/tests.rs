use super::*;
use crate::raster::hash;

const SIZE: [usize; 2] = [640, 560];
const GRASS: u8 = 1;
const ROAD: u8 = 2;
const WATER: u8 = 3;
const ROOF: u8 = 4;

/// Grass with a narrow winding road, two ponds and a roof.
fn truth(x: usize, y: usize) -> u8 {
    let (x, y) = (x as f32, y as f32);
    match () {
        () if (y - 280.0 - 60.0 * (x / 90.0).sin()).abs() < 5.0 => ROAD,
        () if (x - 130.0).hypot(y - 110.0) < 61.0 || (x - 500.0).hypot(y - 460.0) < 45.0 => WATER,
        () if (450.0..530.0).contains(&x) && (50.0..110.0).contains(&y) => ROOF,
        () => GRASS,
    }
}

fn imagery() -> Image {
    Image::from_fn(SIZE[0], SIZE[1], |x, y| {
        let looks = [([80, 120, 50], 30), ([150, 145, 140], 8), ([30, 70, 100], 4), ([190, 70, 50], 8)];
        let ([r, g, b], grain) = looks[usize::from(truth(x, y)) - 1];
        let noise = (hash::at(5, x as i64, y as i64) % grain) as u8;
        [r + noise, g + noise, b + noise, 255]
    })
}

fn evidence(lines: &[(u8, [f32; 4])]) -> Evidence {
    let mut strokes = LabelMap::new(SIZE, 0);
    for &(class, [a, b, c, d]) in lines {
        Shape::Stroke { radius: 2.0, points: vec![[a, b], [c, d]] }
            .cover(SIZE, |y, run| strokes.fill(y, run, class));
    }
    Evidence { strokes, learnt: (1..=255).collect(), imported: None, leave_unlike: false, is_merged: false }
}

const LINES: [(u8, [f32; 4]); 4] = [
    (GRASS, [250.0, 40.0, 400.0, 160.0]),
    (GRASS, [40.0, 480.0, 300.0, 420.0]),
    (ROAD, [125.0, 339.0, 158.0, 339.0]),
    (WATER, [100.0, 100.0, 160.0, 120.0]),
];

fn segment(image: Image, evidence: &Evidence) -> Arc<LabelMap> {
    Segmenter::new(Arc::new(image)).segment(evidence, SolveMode::Full, &Job::new()).unwrap().labels
}

/// The share of a true class's pixels that got the label `id`.
fn share(labels: &LabelMap, class: u8, id: u8) -> f64 {
    let pixels = || {
        (0..SIZE[1]).flat_map(|y| (0..SIZE[0]).map(move |x| (x, y))).filter(|&(x, y)| truth(x, y) == class)
    };
    pixels().filter(|&(x, y)| labels.get(x, y) == id).count() as f64 / pixels().count() as f64
}

#[test]
fn a_few_strokes_find_the_whole_road_and_the_unpainted_pond() {
    let labels = segment(imagery(), &evidence(&LINES));
    for class in [GRASS, ROAD, WATER] {
        assert!(share(&labels, class, class) > 0.97, "class {class}: {}", share(&labels, class, class));
    }
    let road = Plane::from_fn(SIZE[0], SIZE[1], |x, y| labels.get(x, y) == ROAD);
    assert!(
        filter::regions(&road)
            .iter()
            .any(|part| [0, SIZE[0] - 1].iter().all(|end| part.iter().any(|p| p.0 == *end)))
    );
}

#[test]
fn a_stray_stroke_keeps_its_pixels_and_leaves_distant_ground_alone() {
    let stray = [LINES.as_slice(), &[(WATER, [580.0, 180.0, 600.0, 180.0])]].concat();
    let (before, after) = (segment(imagery(), &evidence(&LINES)), segment(imagery(), &evidence(&stray)));
    assert!((578..602).all(|x| after.get(x, 180) == WATER));
    let far = (0..SIZE[1]).flat_map(|y| (0..400).map(move |x| (x, y)));
    assert!(far.filter(|&(x, y)| before.get(x, y) != after.get(x, y)).count() < 400 * SIZE[1] / 200);
}

#[test]
fn unlike_ground_can_stay_unlabelled() {
    let mut only_grass = evidence(&LINES[..1]);
    assert!(share(&segment(imagery(), &only_grass), ROOF, GRASS) > 0.99);
    only_grass.leave_unlike = true;
    let labels = segment(imagery(), &only_grass);
    assert!(share(&labels, ROOF, 0) > 0.95);
    assert!(share(&labels, WATER, 0) > 0.95);
    assert!(share(&labels, GRASS, GRASS) > 0.9);
}

#[test]
fn a_stroke_corrects_one_mistake_in_an_imported_map() {
    let mistaken = |x, y| if truth(x, y) == WATER && y > 300 { GRASS } else { truth(x, y) };
    let mut given = evidence(&[(WATER, [490.0, 460.0, 510.0, 460.0])]);
    given.imported = Some(Arc::new(LabelMap::from_fn(SIZE, mistaken)));
    let labels = segment(imagery(), &given);
    assert!(share(&labels, WATER, WATER) > 0.97);
    assert!((0..400).all(|y| (0..SIZE[0]).all(|x| labels.get(x, y) == truth(x, y))));
}

#[test]
fn no_data_gets_no_label() {
    let mut image = imagery();
    image.row_mut(500)[10..13].fill([0; 4]);
    let labels = segment(image, &evidence(&LINES));
    assert_eq!([9, 10, 12, 13].map(|x| labels.get(x, 500)), [GRASS, 0, 0, GRASS]);
}

#[test]
fn the_next_stroke_is_asked_for_between_rival_strokes_on_like_ground() {
    let rivals = evidence(&[(GRASS, [20.0, 420.0, 20.0, 540.0]), (ROAD, [400.0, 420.0, 400.0, 540.0])]);
    let result = Segmenter::new(Arc::new(imagery())).segment(&rivals, SolveMode::Full, &Job::new()).unwrap();
    let ([x, y], _) = result.most_doubtful().unwrap();
    let doubt = |x: f64, y: f64| result.doubt[(x as usize / result.cell, y as usize / result.cell)];
    assert!(doubt(x, y) > 110);
    assert!(doubt(20.0, 480.0) < 60);
}

#[test]
fn cancelled_work_stops() {
    let job = Job::new();
    job.cancel();
    assert!(matches!(
        Segmenter::new(Arc::new(imagery())).segment(&evidence(&LINES), SolveMode::Full, &job),
        Err(crate::Error::Cancelled)
    ));
}
