//! What a published folder holds. `tests/browser` runs it.

use img_parts::ImageEXIF;
use serde_json::Value;

use crate::onnx::Onnx;
use crate::scratch::Scratch;

fn manifest(scratch: &Scratch) -> Value {
    serde_json::from_slice(&scratch.read("site/map.json")).unwrap()
}

/// The bytes of the files whose path has this in it.
fn bytes_of(scratch: &Scratch, folder: &str, part: &str) -> usize {
    let files = scratch.tree(folder).into_iter();
    files.filter(|(path, _)| path.to_string_lossy().contains(part)).map(|(_, bytes)| bytes.len()).sum()
}

fn holds(bytes: &[u8], text: &str) -> bool {
    bytes.windows(text.len()).any(|part| part == text.as_bytes())
}

#[test]
fn no_metadata_path_or_unused_photo_is_published() {
    let scratch = Scratch::with_project();
    scratch.picture("grass.png").save(scratch.path("plain.jpg")).unwrap();
    let mut jpeg = img_parts::jpeg::Jpeg::from_bytes(scratch.read("plain.jpg").into()).unwrap();
    jpeg.set_exif(Some(b"II*\0\x08\0\0\0\0\0\0\0\0\0 SECRET position".to_vec().into()));
    scratch.write("lawn.jpg", [&jpeg.encoder().bytes()[..], b"SECRET trailer"].concat());
    scratch.ok("keyframe add p --class grass lawn.jpg --mpp 0.03125");
    scratch.ok("class add p nowhere");
    for unused in ["--class nowhere --mpp 0.03", "--class water --mpp 0.03", "--class grass --mpp 2"] {
        scratch.ok(&format!("keyframe add p plain.jpg {unused} --author SECRET"));
    }
    scratch.ok("class set p water --keep-as-is");
    scratch.ok("publish p --out site");

    let site = scratch.tree("site");
    let photos = site.keys().filter(|path| path.parent().unwrap().ends_with("photos"));
    assert_eq!(photos.map(|path| path.file_name().unwrap()).collect::<Vec<_>>(), ["1-1.webp", "1-2.jpg"]);
    let here = scratch.path("").to_string_lossy().into_owned();
    for (path, bytes) in &site {
        for text in ["SECRET", &here, env!("CARGO_MANIFEST_DIR"), ".cargo"] {
            assert!(!holds(bytes, text), "{} holds {text}", path.display());
        }
    }
}

#[test]
fn publishing_again_replaces_a_site_and_nothing_else() {
    let scratch = Scratch::with_project();
    scratch.ok("publish p --out site");
    let first = manifest(&scratch)["data"].as_str().unwrap().to_owned();
    scratch.write("site/CNAME", "example.org");
    scratch.ok("keyframe remove p 1 --class grass");
    scratch.ok("publish p --out site");
    assert_ne!(manifest(&scratch)["data"], first);
    assert!(!scratch.path("site").join(first).exists());
    assert_eq!(scratch.read("site/CNAME"), b"example.org");

    let project = scratch.tree("p");
    assert!(scratch.refused("publish p --out p").contains("already holds files"));
    assert!(project == scratch.tree("p"));
}

#[test]
fn a_site_is_as_large_as_it_was_said_to_be_and_smaller_if_lossy() {
    let scratch = Scratch::with_project();
    scratch.write("tiny.onnx", Onnx::TINY.bytes());
    scratch.ok("set p --upscaler tiny.onnx");
    let job = keyscale::Job::new();
    let exporter =
        keyscale::Exporter::new(&keyscale::Project::open(&scratch.path("p")).unwrap(), &job).unwrap();
    let estimate = exporter.estimate_site(keyscale::SiteOptions::default(), &job).unwrap();
    scratch.ok("publish p --out site");
    for (said, part) in [(estimate.bytes, ""), (estimate.upscaled_bytes, "upscaled")] {
        let share = said / bytes_of(&scratch, "site", part) as f64;
        assert!((0.8..1.25).contains(&share), "{part}: {share}");
    }
    scratch.ok("publish p --out lossy --quality 70");
    assert!(bytes_of(&scratch, "lossy", "imagery") < bytes_of(&scratch, "site", "imagery") / 2);
}

#[test]
fn every_export_warns_of_what_has_no_credit() {
    let scratch = Scratch::with_project();
    let lines = [
        "publish p --out site",
        "export p --level 1 --out a.tif",
        "export p --level 1 --out a.pmtiles",
        "render p --level 1 --out a.png",
        "zoom p --at 9,9 --level 1 --out b.png",
    ];
    for line in lines {
        let said = scratch.warnings(line);
        assert!(
            said.contains("The imagery has no credit") && said.contains("no credit: \"grass\""),
            "{said}"
        );
    }
    scratch.ok("set p --author Surveyors");
    scratch.ok("keyframe set p 1 --class grass --licence CC0");
    for line in lines {
        assert!(!scratch.warnings(line).contains("credit"), "{line}");
    }
}

#[test]
fn the_model_of_the_browser_tests_is_the_tiny_one() {
    assert!(include_bytes!("../samples/tiny.onnx")[..] == Onnx::TINY.bytes());
}
