//! Work is never lost: kills, full disks and second writers.

use std::time::Duration;

use keyscale::{Edit, Mark, Project, Shape};

use crate::scratch::Scratch;

/// A project whose file is long enough for a save to take a while.
fn long_project() -> Scratch {
    let scratch = Scratch::with_project();
    let mut project = Project::open(&scratch.path("p")).unwrap();
    let points = (0..40_000).map(|i| [(i % 40) as f32, (i % 61) as f32]).collect();
    project.apply(Edit::Mark(Mark::Paint(1, Shape::Stroke { radius: 1.0, points }))).unwrap();
    project.save().unwrap();
    scratch
}

fn class_names(scratch: &Scratch) -> Vec<String> {
    let project = Project::open(&scratch.path("p")).unwrap();
    project.document().classes.iter().map(|class| class.name.clone()).collect()
}

#[test]
fn a_kill_during_a_save_leaves_the_old_project_or_the_new() {
    let scratch = long_project();
    // Any change to the folder's list or to the file's length shows that the save has begun.
    let state = || {
        let length = std::fs::metadata(scratch.path("p/project.ron")).map(|file| file.len()).ok();
        (std::fs::read_dir(scratch.path("p")).unwrap().count(), length)
    };
    for round in 0..30 {
        let (before, untouched) = (class_names(&scratch), state());
        let mut child = scratch.command(&format!("class add p c{round}")).spawn().unwrap();
        while state() == untouched && child.try_wait().unwrap().is_none() {}
        std::thread::sleep(Duration::from_micros(round * round * 3));
        child.kill().unwrap();
        child.wait().unwrap();
        let after = class_names(&scratch);
        assert!(after == before || after == [before, vec![format!("c{round}")]].concat());
    }
    scratch.ok("class add p last");
}

#[test]
#[cfg(unix)]
fn a_disk_that_takes_no_more_leaves_the_last_good_project() {
    let scratch = long_project();
    let before = scratch.tree("p");
    // A limit on the size of files makes writes fail half way, as a full disk does.
    let mut limited = std::process::Command::new("sh");
    limited.args(["-c", r#"trap '' XFSZ; ulimit -f 64; exec "$0" class add p sand"#]);
    let message =
        crate::scratch::refused(limited.arg(env!("CARGO_BIN_EXE_keyscale")).current_dir(scratch.path("")));
    assert!(message.contains("project.ron"), "{message}");
    assert!(before == scratch.tree("p"));
}

#[test]
fn of_writers_at_once_each_is_saved_or_told() {
    let scratch = long_project();
    let start = |n| (format!("c{n}"), scratch.command(&format!("class add p c{n}")).spawn().unwrap());
    let writers: Vec<_> = (0..6).map(start).collect();
    let outcomes: Vec<_> =
        writers.into_iter().map(|(name, child)| (name, child.wait_with_output().unwrap())).collect();
    let names = class_names(&scratch);
    assert!(names.len() > 2);
    for (name, output) in outcomes {
        assert_eq!(names.contains(&name), output.status.success(), "{name}");
    }
}

#[test]
fn a_missing_photo_is_reported_and_relinked() {
    let scratch = Scratch::with_project();
    let render = "render p --level 3 --window 0,0,128,128 --out";
    scratch.ok(&format!("{render} before.png"));
    let file = Project::open(&scratch.path("p")).unwrap().document().classes[0].keyframes[0].file.clone();
    std::fs::remove_file(scratch.path("p").join(&file)).unwrap();
    let output = scratch.command(&format!("{render} without.png")).output().unwrap();
    assert!(output.status.success());
    assert!(String::from_utf8_lossy(&output.stderr).contains(&file));
    scratch.ok(&format!("relink p {file} grass.png"));
    scratch.ok(&format!("{render} after.png"));
    assert_eq!(scratch.picture("before.png"), scratch.picture("after.png"));
    assert_ne!(scratch.picture("before.png"), scratch.picture("without.png"));
}

#[test]
fn a_photo_that_is_cut_short_is_reported_once_a_level_needs_it() {
    let scratch = Scratch::with_project();
    let file = Project::open(&scratch.path("p")).unwrap().document().classes[0].keyframes[0].file.clone();
    let whole = scratch.read(&format!("p/{file}"));
    scratch.write(&format!("p/{file}"), &whole[..whole.len() / 2]);
    let mentions = |level: u32| {
        let line = format!("render p --level {level} --window 0,0,64,64 --out out.png");
        let output = scratch.command(&line).output().unwrap();
        assert!(output.status.success());
        String::from_utf8_lossy(&output.stderr).matches(&file).count()
    };
    assert_eq!([mentions(0), mentions(3)], [0, 1]);
}

#[test]
fn writers_of_a_library_at_once_all_keep_their_photos() {
    let scratch = Scratch::new();
    let grass = scratch.picture("grass.png");
    for n in 0..16 {
        image::imageops::crop_imm(&grass, n, 0, 64, 64)
            .to_image()
            .save(scratch.path(&format!("{n}.png")))
            .unwrap();
    }
    // Half of them share a material, and the first to come makes the library.
    let add = |n: u32| {
        scratch
            .command(&format!("library add m{} {n}.png --width 2m --tags t{n}", n % 2 * n))
            .spawn()
            .unwrap()
    };
    for writer in (0..16).map(add).collect::<Vec<_>>() {
        assert!(writer.wait_with_output().unwrap().status.success());
    }
    let library = keyscale::Library::open(&scratch.path("data/library")).unwrap();
    let added = library.materials().iter().filter(|material| material.name.starts_with('m'));
    let photos = added.flat_map(|material| &material.keyframes);
    assert_eq!(photos.filter(|photo| scratch.path("data/library").join(&photo.file).exists()).count(), 16);
}

#[test]
fn recovering_work_that_is_older_than_the_save_keeps_both_and_says_so() {
    let scratch = Scratch::with_project();
    let unsaved = String::from_utf8(scratch.read("p/project.ron")).unwrap().replace("water", "lake");
    let crash = || {
        scratch.write("p/.autosave.ron", &unsaved);
        std::fs::File::options().write(true).open(scratch.path("p/.autosave.ron")).unwrap()
    };
    crash().set_modified(std::time::SystemTime::now() - Duration::from_mins(1)).unwrap();
    scratch.ok("class add p sand");
    let output = scratch.command("recover p").output().unwrap();
    assert_eq!(class_names(&scratch), ["grass", "water", "sand"]);
    assert!(String::from_utf8_lossy(&output.stderr).contains("both are kept"));
    assert_eq!(scratch.info("p-recovered")["classes"][1]["name"], "lake");
    assert!(scratch.refused("recover p").contains("no unsaved work"));

    crash();
    scratch.ok("recover p --copy aside");
    assert_eq!(scratch.read("aside/project.ron"), unsaved.as_bytes());
    crash();
    scratch.ok("recover p");
    assert_eq!(class_names(&scratch), ["grass", "lake"]);
}

#[test]
fn a_save_says_which_files_are_missing() {
    let scratch = Scratch::with_project();
    std::fs::remove_dir_all(scratch.path("p/imagery")).unwrap();
    let output = scratch.command("class add p sand").output().unwrap();
    assert!(String::from_utf8_lossy(&output.stderr).contains("scene.png"));
    assert_eq!(class_names(&scratch).len(), 3);
}
