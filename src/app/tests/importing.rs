//! The import dialog.

use std::path::PathBuf;

use eframe::egui::{Key, Modifiers};
use serde_json::json;

use super::driver::Driver;
use crate::raster::Image;
use crate::testing::{sample_file, saved};

/// One square of 400 pixels.
fn square(window: &Driver, name: &str, left: u32) -> PathBuf {
    let ring = [[left, 10], [left + 20, 10], [left + 20, 30], [left, 30], [left, 10]];
    let geometry = json!({ "type": "Polygon", "coordinates": [ring] });
    let feature = json!({ "type": "Feature", "properties": { "soil": "clay" }, "geometry": geometry });
    let path = window.folder().join(name);
    std::fs::write(&path, feature.to_string()).unwrap();
    path
}

#[test]
fn an_import_is_previewed_mapped_and_made_as_one_edit() {
    let mut window = Driver::on_shore(1.0);
    let before = window.document().clone();
    window.drop_files(&[square(&window, "plots.geojson", 10)]);
    window.wait_for("plots: 400 m²");
    window.click("Field");
    window.click("soil");
    window.wait_for("clay: 400 m²");
    window.fill("Class of clay", "water");
    assert_eq!(window.document(), &before);
    window.click("Import labels");
    assert_eq!([window.label_at(15, 15), window.label_at(35, 15)], [2, 0]);
    assert_eq!(window.document().classes, before.classes);
    window.shortcut(Modifiers::COMMAND, Key::Z);
    assert_eq!(window.document(), &before);
}

#[test]
fn a_second_file_can_be_added_and_a_cancelled_one_changes_nothing() {
    let mut window = Driver::on_shore(1.0);
    window.drop_files(&[square(&window, "grass.geojson", 10)]);
    window.click("Import labels");
    window.drop_files(&[square(&window, "reeds.geojson", 20)]);
    window.wait_for("It replaces the earlier imported map: grass 400 m²");
    window.click("Add to it");
    window.wait_for("earlier imported map: grass 200 m²");
    window.click("Import labels");
    assert_eq!([window.label_at(15, 15), window.label_at(25, 15)], [1, 3]);
    let before = window.document().clone();
    window.drop_files(&[square(&window, "far.geojson", 5000)]);
    window.wait_for("It misses the imagery");
    window.click("Cancel");
    assert!(window.workspace().label.import.dialog.is_none());
    assert_eq!(window.document(), &before);
}

#[test]
fn a_ready_table_that_fits_is_offered() {
    let mut window = Driver::on_shore(1.0);
    let cover = Image::from_fn(96, 64, |x, _| if x < 48 { [10, 10, 10, 255] } else { [80, 80, 80, 255] });
    window.click("Import");
    window.click("A label map…");
    window.answer_with(&saved(window.folder(), "cover.png", &cover));
    window.click("Use the names of ESA WorldCover");
    window.click("Import labels");
    assert_eq!(window.document().class(window.label_at(90, 5)).unwrap().name, "permanent water");
}

#[test]
fn a_dropped_geopackage_of_tiles_is_imagery() {
    let mut window = Driver::on_shore(1.0);
    window.drop_files(&[sample_file("tiles.gpkg")]);
    assert_eq!(window.document().imagery.size, [48, 32]);
}
