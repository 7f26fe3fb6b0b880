//! A pretrained upscaler: choosing it, exporting with it, and losing it.

use keyscale::{Job, Project, Window};

use crate::onnx::Onnx;
use crate::scratch::{Scratch, refused};

fn upscaled() -> Scratch {
    let scratch = Scratch::with_project();
    scratch.write("tiny.onnx", Onnx::TINY.bytes());
    scratch.ok("set p --upscaler tiny.onnx --upscaler-credit Someone,MIT");
    scratch
}

fn level_3(scratch: &Scratch, arguments: &str) -> image::RgbImage {
    scratch.ok(&format!("render {arguments} --level 3 --out out.png"));
    scratch.picture("out.png")
}

fn model_file(scratch: &Scratch) -> String {
    format!("p/{}", scratch.info("p")["upscaler"]["file"].as_str().unwrap())
}

#[test]
fn it_changes_the_pixels_travels_with_the_project_and_can_be_turned_off() {
    let (scratch, plain) = (upscaled(), Scratch::with_project());
    std::fs::remove_file(scratch.path("tiny.onnx")).unwrap();
    let with = level_3(&scratch, "p --threads 1");
    assert_ne!(with, level_3(&plain, "p"));
    assert!(String::from_utf8_lossy(&scratch.read("out.png")).contains("Upscaler: tiny, Someone,MIT."));
    assert_eq!(level_3(&scratch, "p"), with, "from the cache");
    std::fs::remove_dir_all(scratch.path("p/.cache")).unwrap();
    Project::open(&scratch.path("p")).unwrap().save_as(&scratch.path("copy"), &Job::new()).unwrap();
    let part = level_3(&scratch, "copy --threads 3 --window 350,100,200,300");
    assert_eq!(part, image::imageops::crop_imm(&with, 350, 100, 200, 300).to_image());
    scratch.ok("set p --upscaler none");
    assert_eq!(scratch.read("p/project.ron"), plain.read("p/project.ron"));
    assert_eq!(level_3(&scratch, "p"), plain.picture("out.png"));
}

#[test]
fn without_its_model_a_project_opens_and_warns_and_nothing_is_exported() {
    let scratch = upscaled();
    let (file, saved) = (model_file(&scratch), scratch.read("p/project.ron"));
    scratch.write(&file, Onnx { zoom: 2, ..Onnx::TINY }.bytes());
    assert!(scratch.refused("render p --level 2 --out a.png").contains("has been replaced"));
    std::fs::remove_file(scratch.path(&file)).unwrap();
    for line in
        ["render p --level 2 --out a.png", "export p --level 2 --out tiles", "zoom p --at 70,30 --out a.png"]
    {
        let message = scratch.refused(line);
        assert!(message.contains("tiny, is missing") && message.contains("SHA-256"), "{message}");
    }
    assert!(!scratch.path("a.png").exists() && !scratch.path("tiles").exists());
    let (project, job) = (Project::open(&scratch.path("p")).unwrap(), Job::new());
    assert!(project.warnings(&job).unwrap().iter().any(|warning| warning.contains("is missing")));
    assert!(project.engine(&job).unwrap().picture(2, Window::new(280, 100, 20, 20), &job).is_err());
    scratch.write("other.onnx", Onnx { zoom: 2, ..Onnx::TINY }.bytes());
    assert!(scratch.refused(&format!("relink p {} other.onnx", &file[2..])).contains("another model"));
    scratch.ok(&format!("relink p {} tiny.onnx", &file[2..]));
    assert_eq!(scratch.read("p/project.ron"), saved);
    scratch.ok("render p --level 2 --out a.png");
}

#[test]
fn a_refused_model_is_named_and_changes_nothing() {
    let scratch = Scratch::with_project();
    scratch.write("triple.onnx", Onnx { zoom: 3, ..Onnx::TINY }.bytes());
    let before = scratch.tree("p");
    for (file, reason) in
        [("triple.onnx", "into 96x96"), ("grass.png", "not an ONNX"), ("no.onnx", "no such file")]
    {
        let message = scratch.refused(&format!("set p --seed 3 --upscaler {file}"));
        assert!(message.contains(file) && message.contains(reason), "{message}");
    }
    assert!(scratch.refused("set p --upscaler-credit x").contains("no upscaler"));
    assert!(
        refused(scratch.command("set p --upscaler default").env("HF_ENDPOINT", "hub"))
            .contains("HF_ENDPOINT")
    );
    assert_eq!(scratch.tree("p"), before);
}

#[test]
fn an_estimate_counts_only_what_is_not_remembered() {
    let scratch = upscaled();
    std::fs::remove_dir_all(scratch.path("p/.cache")).unwrap();
    let estimate = || scratch.ok("export p --level 9 --out a.tif --estimate --threads 1");
    assert!(estimate().contains("for the upscaler"));
    level_3(&scratch, "p");
    assert!(!estimate().contains("for the upscaler"));
}

#[test]
fn shards_of_another_kind_of_machine_are_not_mixed_in() {
    let scratch = upscaled();
    scratch.ok("export p --level 2 --out tiles --shard 1/3");
    scratch.ok("export p --level 2 --out tiles --shard 2/3");
    let mut manifest: serde_json::Value = serde_json::from_slice(&scratch.read("tiles/tiles.json")).unwrap();
    assert!(manifest["attribution"].as_str().unwrap().contains("Someone,MIT"));
    manifest["keyscale"]["upscaled_by"] = "an abacus".into();
    scratch.write("tiles/tiles.json", manifest.to_string());
    assert!(
        scratch.refused("export p --level 2 --out tiles --shard 3/3").contains("upscaled by \"an abacus\"")
    );
}
