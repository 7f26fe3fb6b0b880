use std::io::Write;

use super::*;
use crate::formats::image::write;
use crate::formats::tests::camera_jpeg;
use crate::testing::{mottled, project, saved};
use crate::{Edit, Metres};

const WIDTH: Measure = Measure::Width(Metres(2.0));

fn names(library: &Library) -> Vec<&str> {
    library.materials().iter().map(|material| material.name.as_str()).collect()
}

#[test]
fn a_folder_becomes_a_material_without_its_duplicates() {
    let folder = tempfile::tempdir().unwrap();
    let job = Job::new();
    let mut library = Library::open(&folder.path().join("library")).unwrap();
    let photos = tempfile::tempdir().unwrap();
    let sand = mottled(40, 40, [200.0, 180.0, 140.0], 5.0);
    saved(photos.path(), "a.png", &sand);
    write::save(&photos.path().join("same pixels.png"), &sand, "other bytes").unwrap();
    saved(photos.path(), "b.jpg", &mottled(50, 40, [190.0, 170.0, 130.0], 5.0));
    std::fs::write(photos.path().join("notes.txt"), "no photo").unwrap();
    let notes = library.add("Dune", &[photos.path().to_owned()], WIDTH, &job).unwrap();
    assert!(notes.len() == 1, "{notes:?}");
    assert!(notes[0].contains("same pixels.png"), "{notes:?}");
    assert_eq!(library.material("dune").unwrap().keyframes.len(), 2);

    let mut project = project(folder.path());
    project.apply(Edit::AddClass("beach".into())).unwrap();
    assert!(library.suitable(&project, 1, &job).unwrap().iter().any(|material| material.name == "Dune"));
    project.apply(library.give("Dune", &project, 1, &job).unwrap()).unwrap();
    library.remove("Dune").unwrap();
    assert!(!names(&library).contains(&"Dune"));
    assert!(library.restore("Dune").is_ok());
    assert!(library.material("Dune").is_ok());
    std::fs::remove_dir_all(folder.path().join("library")).unwrap();
    assert!(project.engine(&job).unwrap().deepest_level() > 0, "the project keeps its own copy");
}

/// Adds a photo like no other to the material Dune.
fn add_photo(library: &mut Library, folder: &Path, number: usize) {
    let photo = saved(folder, &format!("{number}.png"), &mottled(32 + number, 32, [200.0; 3], 5.0));
    library.add("Dune", &[photo], WIDTH, &Job::new()).unwrap();
}

/// The names of Dune's photos, each of which must be there.
fn photos(root: &Path) -> Vec<String> {
    let library = Library::open(root).unwrap();
    let name = |keyframe: &Keyframe| {
        assert!(root.join(&keyframe.file).exists(), "{}", keyframe.name);
        keyframe.name.clone()
    };
    library.material("Dune").unwrap().keyframes.iter().map(name).collect()
}

#[test]
fn two_writers_both_keep_their_changes() {
    let folder = tempfile::tempdir().unwrap();
    let root = folder.path().join("library");
    let mut first = Library::open(&root).unwrap();
    (0..3).for_each(|number| add_photo(&mut first, folder.path(), number));
    let mut second = Library::open(&root).unwrap();
    let mut stale = second.material("Dune").unwrap().clone();

    let mut fresh = stale.clone();
    fresh.keyframes.remove(0);
    fresh.credit.author = "A survey".into();
    first.update("Dune", fresh).unwrap();
    add_photo(&mut first, folder.path(), 3);

    let mut of_a_photo_that_has_gone = stale.clone();
    of_a_photo_that_has_gone.keyframes[0].grain = true;
    assert!(second.update("Dune", of_a_photo_that_has_gone).unwrap_err().to_string().contains("taken"));
    stale.keyframes.remove(1);
    stale.tags = vec!["dry".into()];
    second.update("Dune", stale).unwrap();
    assert_eq!(photos(&root), ["2", "3"]);
    assert_eq!(second.material("Dune").unwrap().tags, ["dry"]);
    assert_eq!(second.material("Dune").unwrap().credit.author, "A survey");
}

#[test]
fn a_photo_on_its_way_in_outlasts_another_writers_clearing_up() {
    let folder = tempfile::tempdir().unwrap();
    let root = folder.path().join("library");
    let mut library = Library::open(&root).unwrap();
    (0..2).for_each(|number| add_photo(&mut library, folder.path(), number));
    let whole = library.material("Dune").unwrap().clone();
    let intake = Intake::new(&root).unwrap();
    let photo = folder.path().join("1.png");
    intake.store(&photo, &read_photo(&photo, &Job::new()).unwrap().pixels, &Job::new()).unwrap();
    library.update("Dune", Material { keyframes: whole.keyframes[..1].to_vec(), ..whole.clone() }).unwrap();
    assert!(library.update("Dune", whole.clone()).unwrap_err().to_string().contains("does not hold"));
    library.remove("Dune").unwrap();
    library.change_with(&intake, |catalogue| Ok(catalogue.add(whole))).unwrap();
    assert_eq!(photos(&root), ["0", "1"]);
}

#[test]
fn a_pack_carries_pixels_and_settings_but_no_personal_metadata() {
    let folder = tempfile::tempdir().unwrap();
    let job = Job::new();
    let text = |text: &str| exif::Value::Ascii(vec![text.into()]);
    let mut photo = camera_jpeg(&[
        (exif::Tag::Orientation, exif::Value::Short(vec![6])),
        (exif::Tag::GPSMapDatum, text("my-back-garden")),
        (exif::Tag::BodySerialNumber, text("serial-1234")),
    ]);
    let compressed = photo[photo.len() - 60..].to_vec();
    photo.splice(2..2, *b"\xff\xfe\x00\x0bmy-remark");
    photo.extend(b"my-film-clip");
    std::fs::write(folder.path().join("home.jpg"), photo).unwrap();
    let [mut mine, mut theirs] =
        ["mine", "theirs"].map(|name| Library::open(&folder.path().join(name)).unwrap());
    mine.add("Yard", &[folder.path().join("home.jpg")], WIDTH, &job).unwrap();
    let pack = folder.path().join("yard.zip");
    mine.pack(&["Yard".into()], &pack, &job).unwrap();
    let bytes = String::from_utf8_lossy(&std::fs::read(&pack).unwrap()).into_owned();
    assert!(bytes.contains("Yard"));
    assert!(!bytes.contains("back-garden"));
    assert!(!bytes.contains("serial-1234"));
    assert!(!bytes.contains("my-remark"));
    assert!(!bytes.contains("my-film-clip"));
    assert!(std::fs::read(&pack).unwrap().windows(60).any(|part| part == compressed));
    assert_eq!(
        [theirs.unpack(&pack, &job).unwrap(), theirs.unpack(&pack, &job).unwrap()],
        [["Yard"], ["Yard"]]
    );
    let [a, b] = [&mine, &theirs].map(|library| library.material("Yard").unwrap().keyframes[0].clone());
    assert_eq!((content_of(&a.file), a.scale), (content_of(&b.file), b.scale));
}

fn zipped(path: &Path, entries: &[(&str, &[u8])]) -> PathBuf {
    let mut zip = zip::ZipWriter::new(std::fs::File::create(path).unwrap());
    for (name, bytes) in entries {
        zip.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        zip.write_all(bytes).unwrap();
    }
    zip.finish().unwrap();
    path.to_owned()
}

#[test]
fn a_downloaded_texture_gives_only_its_colour_map() {
    let folder = tempfile::tempdir().unwrap();
    let job = Job::new();
    let mut library = Library::open(&folder.path().join("library")).unwrap();
    let [colour, normal] =
        [90.0, 200.0].map(|light| write::png_bytes(&mottled(40, 40, [light; 3], 5.0), "").unwrap());
    let zip = |entries: &[(&str, &[u8])]| zipped(&folder.path().join("mud.zip"), entries);
    let whole = zip(&[
        ("../textures/mud_diff_2k.png", &colour),
        ("../textures/mud_nor_gl_2k.png", &normal),
        ("__MACOSX/._mud_diff_2k.png", b"a shadow"),
        ("mud.blend", b"a scene"),
    ]);
    assert_eq!(project(folder.path()).import_photo(&whole, WIDTH, &job).unwrap().name, "mud_diff_2k");
    assert!(library.add("Dune", &[whole], WIDTH, &job).unwrap().is_empty());
    let unpacked = folder.path().join("clay/textures");
    std::fs::create_dir_all(&unpacked).unwrap();
    saved(&unpacked, "clay_diff_1k.jpg", &mottled(40, 40, [120.0; 3], 5.0));
    std::fs::write(unpacked.join("clay_rough_1k.png"), &normal).unwrap();
    library.add("Dune", &[folder.path().join("clay")], WIDTH, &job).unwrap();
    assert_eq!(photos(&library.root), ["mud_diff_2k", "clay_diff_1k"]);

    let mut refusal = |path: PathBuf| library.add("Dune", &[path], WIDTH, &job).unwrap_err().to_string();
    assert!(refusal(zip(&[("mud_nor_gl_2k.png", &normal)])).contains("mud.zip: this zip holds no photo"));
    assert!(refusal(zip(&[("pack.ron", b"")])).contains("this is a pack"));
    assert!(refusal(zip(&[("mud_diff.png", &colour[..99])])).contains("mud.zip"));
    std::fs::write(folder.path().join("cut.zip"), b"PK\x03\x04 and no more").unwrap();
    assert!(refusal(folder.path().join("cut.zip")).contains("cut short"));
}

#[test]
fn missing_starters_are_added_but_the_users_own_versions_stay() {
    let folder = tempfile::tempdir().unwrap();
    let mut library = Library::open(&folder.path().join("library")).unwrap();
    assert!(!library.lacks_starters());
    let age = |catalogue: &mut Catalogue| {
        catalogue.materials.retain(|material| material.name != "Gravel");
        let water = catalogue.position("Open water")?;
        catalogue.materials[water].keyframes.truncate(1);
        for name in ["Lawn", "Meadow"] {
            let position = catalogue.position(name)?;
            catalogue.materials[position].keyframes.remove(0);
        }
        Ok(())
    };
    library.change(age).unwrap();
    library.remove("Bricks").unwrap();
    assert!(library.lacks_starters());
    assert_eq!(library.add_starters().unwrap(), ["Lawn", "Open water", "Gravel"]);
    assert_eq!(library.material("Open water").unwrap().keyframes.len(), 2);
    assert!(!library.lacks_starters());
    assert_eq!(library.restore("Lawn").unwrap(), "Lawn 2");
}

#[test]
fn a_bad_pack_changes_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let job = Job::new();
    let mut library = Library::open(&folder.path().join("library")).unwrap();
    let state = |library: &Library| {
        (names(library).join(","), std::fs::read_dir(library.root.join("photos")).unwrap().count())
    };
    let before = state(&library);
    let good = write::png_bytes(&mottled(30, 30, [9.0; 3], 2.0), "").unwrap();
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
        let entries =
            [("pack.ron", manifest.as_bytes()), ("a.png", &good), ("b.png", b"junk"), ("../../b.png", &good)];
        let pack = zipped(&folder.path().join("bad.zip"), &entries);
        let message = library.unpack(&pack, &job).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
        assert!(state(&library) == before, "{message}");
        assert!(!folder.path().join("b.png").exists(), "{message}");
    }
}
