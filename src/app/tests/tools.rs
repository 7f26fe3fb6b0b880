//! One gesture test for each tool of the Label step.

use eframe::egui::{Event, Key, Modifiers, vec2};

use super::Driver;
use crate::{Edit, Job, Mark, Project, ScaleSource, Shape};

/// With one stroke of each class, and water as the current one.
fn labelled() -> Driver {
    let mut window = Driver::on_shore(1.0);
    window.drag(&[[20.0, 10.0], [20.0, 50.0]]);
    window.key(Key::Num2);
    window.drag(&[[70.0, 10.0], [70.0, 50.0]]);
    window
}

#[test]
fn the_brush_paints_the_pixel_under_the_pointer_at_any_zoom_and_display_scale() {
    for scale in [1.0, 1.5, 2.0] {
        let mut window = Driver::on_shore(scale);
        (0..12).for_each(|_| window.harness.key_press(Key::OpenBracket));
        for zoom in [2.6, 4.0, 6.0] {
            window.harness.state_mut().workspace.as_mut().unwrap().map.camera.jump([40.5, 30.5], zoom);
            window.settle();
            // At zoom z a pixel is 2^z screen pixels wide, whatever a point is.
            let pointer = window.camera().rect.center() + vec2(3.0, -2.0) * zoom.exp2() as f32 / scale;
            window.harness.event(Event::PointerMoved(pointer));
            window.button(pointer, true);
            window.release();
            assert_eq!(
                (window.strokes().get(43, 28), window.strokes().areas()[1]),
                (1, 1),
                "scale {scale}, zoom {zoom}"
            );
            window.shortcut(Modifiers::COMMAND, Key::Z);
        }
    }
}

#[test]
fn a_fast_stroke_leaves_no_gap_moves_no_camera_and_is_one_step() {
    let mut window = Driver::on_shore(1.0);
    let view = (window.camera().centre, window.camera().zoom);
    window.drag(&[[2.5, 30.5], [90.5, 30.5]]);
    assert!((2..=90).all(|x| window.strokes().get(x, 30) == 1));
    assert_eq!((window.camera().centre, window.camera().zoom), view);
    window.shortcut(Modifiers::COMMAND, Key::Z);
    assert!(window.document().marks.is_empty());
    assert!(!window.workspace().session.project.can_undo());
}

#[test]
fn escape_drops_a_stroke_and_space_pans_instead_of_painting() {
    let mut window = Driver::on_shore(1.0);
    window.hold(&[[20.0, 10.0], [20.0, 50.0]]);
    window.key(Key::Escape);
    window.release();
    window.harness.key_down(Key::Space);
    window.drag(&[[40.0, 30.0], [45.0, 30.0], [50.0, 30.0]]);
    assert!(window.document().marks.is_empty());
    assert!(window.camera().centre[0] < 44.0);
}

#[test]
fn the_wheel_zooms_about_the_pointer() {
    let mut window = Driver::on_shore(1.0);
    let (zoom, pointer) = (window.camera().zoom, window.camera().to_screen([70.0, 20.0]));
    window.hover([70.0, 20.0]);
    window.harness.event(Event::Zoom(2.0));
    window.settle();
    assert!((window.camera().zoom - zoom - 1.0).abs() < 1e-6);
    assert!(window.camera().to_screen([70.0, 20.0]).distance(pointer) < 0.01);
}

#[test]
fn the_eraser_takes_a_stroke_away() {
    let mut window = labelled();
    window.key(Key::E);
    (0..4).for_each(|_| window.key(Key::CloseBracket));
    window.drag(&[[70.0, 8.0], [70.0, 52.0]]);
    assert_eq!((window.strokes().areas()[2], window.label_at(70, 30)), (0, 1));
}

#[test]
fn a_polygon_closes_on_its_first_corner() {
    let mut window = Driver::on_shore(1.0);
    window.key(Key::G);
    for corner in [[10.0, 10.0], [30.0, 10.0], [30.0, 40.0], [10.0, 40.0], [10.0, 10.0]] {
        window.drag(&[corner]);
    }
    assert_eq!((window.strokes().areas()[1], window.document().marks.len()), (600, 1));
}

#[test]
fn the_picker_takes_a_class_and_fill_gives_it_a_region() {
    let mut window = labelled();
    window.key(Key::I);
    window.drag(&[[5.0, 5.0]]);
    assert_eq!(window.workspace().session.class, 1);
    window.key(Key::F);
    window.drag(&[[90.0, 60.0]]);
    assert_eq!([window.label_at(70, 30), window.label_at(50, 2)], [1, 1]);
}

#[test]
fn the_ruler_sets_the_scale() {
    let mut window = Driver::on_shore(1.0);
    window.key(Key::R);
    window.drag(&[[10.0, 10.0], [40.0, 50.0]]);
    window.type_line("25 m");
    let scale = window.document().imagery.scale.unwrap();
    assert!(scale.source == ScaleSource::Ruler);
    assert!((scale.meters_per_pixel.0 - 0.5).abs() < 1e-3);
}

#[test]
fn classes_merge_and_are_deleted_from_their_menu() {
    let mut window = labelled();
    window.click("More for water");
    window.click("Delete");
    assert_eq!((window.document().classes.len(), window.label_at(70, 30)), (1, 1));
    window.shortcut(Modifiers::COMMAND, Key::Z);
    window.click("More for grass");
    window.click("Merge into");
    window.click("Merge into water");
    assert_eq!((window.document().classes.len(), window.label_at(20, 30)), (1, 2));
}

#[test]
fn late_strokes_mend_as_on_the_command_line_until_all_is_relearnt() {
    let mut window = labelled();
    assert!(window.shows("relabels the whole image"));
    for (key, x) in [(Key::Num1, 10.0), (Key::Num1, 30.0), (Key::Num2, 60.0), (Key::Num2, 80.0)] {
        window.key(key);
        window.drag(&[[x, 10.0], [x, 50.0]]);
    }
    assert!(window.shows("corrects its surroundings"));
    let (job, copy) = (Job::new(), window.folder().join("copy"));
    window.project().save_as(&copy, &job).unwrap();
    let agree_after = |window: &Driver, words: &[&str]| {
        let words = [&["labels", words[0], copy.to_str().unwrap()], &words[1..]].concat();
        crate::cli::run_words(window.folder(), &words).unwrap();
        let typed = Project::open(&copy).unwrap();
        assert_eq!(typed.document(), window.document());
        let typed = typed.labels(&job).unwrap();
        assert!((0..64).all(|y| (0..96).all(|x| typed.get(x, y) == window.label_at(x, y))));
    };
    window.edit(Edit::Mark(Mark::Paint(
        2,
        Shape::Stroke { radius: 3.0, points: vec![[40.0, 58.0], [42.0, 58.0]] },
    )));
    window.settle();
    agree_after(&window, &["paint", "--class", &window.document().classes[1].name, "--line", "40,58,42,58"]);
    let corrected = window.document().clone();
    window.click("Relearn everywhere");
    window.wait_for("that were corrected");
    window.click("Relearn");
    agree_after(&window, &["relearn"]);
    window.shortcut(Modifiers::COMMAND, Key::Z);
    assert_eq!(window.document(), &corrected);
}

#[test]
fn fill_and_the_wand_show_their_reach_before_the_click() {
    let mut window = labelled();
    window.key(Key::F);
    window.hover([10.0, 30.0]);
    let says = |window: &Driver, words: &str| {
        window.workspace().label.tools.reach.text().is_some_and(|text| text.contains(words))
    };
    window.wait_until(|window| says(window, "over 1 stroke of another class"));
    window.key(Key::W);
    window.hover([80.0, 30.0]);
    window.wait_until(|window| says(window, "m²") && !says(window, "stroke"));
    assert_eq!(window.document().marks.len(), 2);
    window.drag(&[[80.0, 30.0]]);
    assert_eq!([85, 40].map(|x| window.strokes().get(x, 30)), [2, 0]);
}

#[test]
fn a_polygon_s_corners_may_lie_close_together() {
    let mut window = Driver::on_shore(1.0);
    window.key(Key::G);
    let step = 6.0 / window.camera().points_per_pixel();
    for corner in [[10.0, 10.0], [40.0, 10.0], [40.0, 40.0], [40.0 - step, 40.0], [10.0, 40.0]] {
        window.drag(&[corner]);
        window.harness.run_steps(12);
    }
    assert!(window.document().marks.is_empty());
    window.key(Key::Enter);
    assert_eq!(window.strokes().areas()[1], 900);
}
