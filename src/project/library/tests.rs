use std::io::Write;

use super::*;
use crate::Metres;
use crate::formats::tests::camera_jpeg;
use crate::testing::{mottled, project, saved};

const WIDTH: Measure = Measure::Width(Metres(2.0));

fn names(library: &Library) -> Vec<&str> {
    library.materials().iter().map(|material| material.name.as_str()).collect()
}

#[test]
fn a_folder_becomes_a_material_without_its_duplicates() {
    let (folder, job) = (tempfile::tempdir().unwrap(), Job::new());
    let (mut library, photos) =
        (Library::open(&folder.path().join("library")).unwrap(), tempfile::tempdir().unwrap());
    let sand = mottled(40, 40, [200.0, 180.0, 140.0], 5.0);
    saved(photos.path(), "a.png", &sand);
    write::save(&photos.path().join("same pixels.png"), &sand, "other bytes").unwrap();
    saved(photos.path(), "b.jpg", &mottled(50, 40, [190.0, 170.0, 130.0], 5.0));
    std::fs::write(photos.path().join("notes.txt"), "no photo").unwrap();
    let notes = library.add("Dune", &[photos.path().to_owned()], WIDTH, &job).unwrap();
    assert!(notes.len() == 1 && notes[0].contains("same pixels.png"), "{notes:?}");
    assert_eq!(library.material("dune").unwrap().keyframes.len(), 2);
    assert_eq!(library.ranked("beach", Some([205.0, 190.0, 160.0]))[0].name, "Dune");
    assert_eq!(library.ranked("main road", Some([205.0, 190.0, 160.0]))[0].name, "Asphalt");

    let mut project = project(folder.path());
    project.apply(Edit::AddClass("beach".into())).unwrap();
    project.apply(library.give("Dune", &project, 1, &job).unwrap()).unwrap();
    library.remove("Dune").unwrap();
    assert!(
        !names(&library).contains(&"Dune")
            && library.restore("Dune").is_ok()
            && library.material("Dune").is_ok()
    );
    std::fs::remove_dir_all(folder.path().join("library")).unwrap();
    assert!(project.engine(&job).unwrap().deepest_level() > 0, "the project keeps its own copy");
}

#[test]
fn two_writers_both_keep_their_changes() {
    let folder = tempfile::tempdir().unwrap();
    let [mut first, mut second] = [(); 2].map(|()| Library::open(folder.path()).unwrap());
    first.remove("Lawn").and_then(|()| second.remove("Gravel")).unwrap();
    let both = Library::open(folder.path()).unwrap();
    assert!(
        both.material("Lawn").is_err() && both.material("Gravel").is_err() && both.material("Meadow").is_ok()
    );
}

#[test]
fn a_pack_carries_pixels_and_settings_but_no_personal_metadata() {
    let (folder, job) = (tempfile::tempdir().unwrap(), Job::new());
    let text = |text: &str| exif::Value::Ascii(vec![text.into()]);
    let photo = camera_jpeg(&[
        (exif::Tag::GPSMapDatum, text("my-back-garden")),
        (exif::Tag::BodySerialNumber, text("serial-1234")),
    ]);
    std::fs::write(folder.path().join("home.jpg"), photo).unwrap();
    let [mut mine, mut theirs] =
        ["mine", "theirs"].map(|name| Library::open(&folder.path().join(name)).unwrap());
    mine.add("Yard", &[folder.path().join("home.jpg")], WIDTH, &job).unwrap();
    let pack = folder.path().join("yard.zip");
    mine.pack(&["Yard".into()], &pack, &job).unwrap();
    let bytes = String::from_utf8_lossy(&std::fs::read(&pack).unwrap()).into_owned();
    assert!(bytes.contains("Yard") && !bytes.contains("back-garden") && !bytes.contains("serial-1234"));
    assert_eq!(
        [theirs.unpack(&pack, &job).unwrap(), theirs.unpack(&pack, &job).unwrap()],
        [["Yard"], ["Yard"]]
    );
    let [a, b] = [&mine, &theirs].map(|library| library.material("Yard").unwrap().keyframes[0].clone());
    assert_eq!((content_of(&a.file), a.scale), (content_of(&b.file), b.scale));
}

#[test]
fn a_bad_pack_changes_nothing() {
    let (folder, job) = (tempfile::tempdir().unwrap(), Job::new());
    let mut library = Library::open(&folder.path().join("library")).unwrap();
    let state = |library: &Library| {
        (names(library).join(","), std::fs::read_dir(library.root.join("photos")).unwrap().count())
    };
    let (before, good) = (state(&library), write::png_bytes(&mottled(30, 30, [9.0; 3], 2.0), "").unwrap());
    let manifest = |second: &str| {
        let keyframe = |file: &str| {
            format!("(name: \"k\", file: {file:?}, scale: (meters_per_pixel: 0.01, source: Typed))")
        };
        format!(
            "(version: 1, materials: [(name: \"x\", keyframes: [{}, {}])])",
            keyframe("a.png"),
            keyframe(second)
        )
    };
    let padded = manifest("a.png") + &" ".repeat(17 << 20);
    for (manifest, cause) in [
        (manifest("../../b.png"), "inside the folder"),
        (manifest("b.png"), "not a readable picture"),
        (manifest("c.png"), "c.png"),
        (padded, "limits"),
    ] {
        let pack = folder.path().join("bad.zip");
        let mut zip = zip::ZipWriter::new(std::fs::File::create(&pack).unwrap());
        for (name, bytes) in
            [("pack.ron", manifest.as_bytes()), ("a.png", &good), ("b.png", b"junk"), ("../../b.png", &good)]
        {
            zip.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
            zip.write_all(bytes).unwrap();
        }
        zip.finish().unwrap();
        let message = library.unpack(&pack, &job).unwrap_err().to_string();
        assert!(
            message.contains(cause) && state(&library) == before && !folder.path().join("b.png").exists(),
            "{message}"
        );
    }
}
