//! Choosing a pretrained upscaler, and doing without one that is missing.

use eframe::egui::{Key, Modifiers};

use super::driver::Driver;
use crate::app::context::requests::Request;
use crate::onnx::Onnx;

#[test]
fn a_model_is_chosen_run_for_the_view_lost_and_found_again() {
    let mut window = Driver::on_shore(1.0);
    let model = window.folder().join("tiny.onnx");
    std::fs::write(&model, Onnx::TINY.bytes()).unwrap();
    window.click("Explore");
    window.wait_for("A pretrained upscaler draws");
    window.click("Upscaler");
    window.click("From an ONNX file…");
    window.answer_with(&model);
    let (root, chosen) = (window.project().folder().to_owned(), window.document().upscaler.clone().unwrap());
    window.wait_until(|window| {
        let tiles = &window.workspace().map.tiles;
        root.join(".cache").exists() && !tiles.is_busy() && tiles.drafts() == 0
    });

    window.shortcut(Modifiers::COMMAND, Key::S);
    std::fs::remove_file(root.join(&chosen.file)).unwrap();
    window.request(|requests| requests.push(Request::Open(vec![root.clone()])));
    window.settle();
    window.click("Explore");
    window.wait_for("so the map is shown without it");
    window.click("Find the model…");
    window.answer_with(&model);
    window.wait_until(|window| !window.shows("so the map is shown without it"));
    assert_eq!(window.document().upscaler, Some(chosen));
}
