//! Several people on one map: merging folders and shared files, git, and neighbouring tiles.

use std::process::Command;

use image::{Rgb, RgbImage};

use crate::scratch::{Scratch, succeeded};

fn copy(scratch: &Scratch, from: &str, to: &str) {
    for (file, bytes) in scratch.tree(from) {
        let path = scratch.path(to).join(file);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, bytes).unwrap();
    }
}

fn map(scratch: &Scratch, project: &str) -> RgbImage {
    scratch.ok(&format!("labels export {project} --out map.png"));
    scratch.picture("map.png")
}

const NORTH: [&str; 2] =
    ["class add DIR roof", "labels paint DIR --class roof --polygon 2,2,12,2,12,8 --by North"];
const SOUTH: [&str; 4] = [
    "class add DIR boat",
    "labels paint DIR --class boat --polygon 84,52,94,52,94,62 --by South",
    "keyframe add DIR --class boat grass.png --mpp 0.01",
    "library use DIR Lawn --class water",
];

fn work(scratch: &Scratch, project: &str, lines: &[&str]) {
    for line in lines {
        scratch.ok(&line.replace("DIR", project));
    }
}

/// `p` and `q`, which have gone their own ways.
fn diverged() -> Scratch {
    let scratch = Scratch::with_project();
    copy(&scratch, "p", "q");
    work(&scratch, "p", &NORTH);
    work(&scratch, "q", &SOUTH);
    scratch
}

#[test]
fn a_merge_reports_previews_spares_the_other_copy_and_is_credited() {
    let scratch = diverged();
    let (mine, theirs) = (scratch.tree("p"), scratch.tree("q"));
    let preview = scratch.ok("merge p q --dry-run");
    assert!(preview.contains("Takes 1 stroke by South.\nTakes 1 class: “boat”."), "{preview}");
    assert!(scratch.tree("p") == mine);
    assert_eq!(scratch.ok("merge p q"), preview);
    let merged = scratch.tree("p");
    assert_eq!(scratch.ok("merge p q"), "There is nothing new to take.\n");
    assert!(scratch.tree("p") == merged && scratch.tree("q") == theirs);
    assert_eq!(scratch.info("p")["authors"][1], serde_json::json!({ "name": "South", "strokes": 1 }));
    scratch.ok("publish p --out site");
    assert!(String::from_utf8(scratch.read("site/map.json")).unwrap().contains("Labels: North, South."));
    scratch.ok("labels take-out p south");
    assert!(scratch.refused("labels export p --by South --out s.png").contains("Use one of: North"));
}

#[test]
fn a_shared_file_is_small_and_merges_as_its_folder_does() {
    let scratch = diverged();
    image::open(scratch.path("grass.png")).unwrap().save(scratch.path("other.bmp")).unwrap();
    scratch.ok("keyframe add q --class grass other.bmp --mpp 0.02");
    for name in ["by-folder", "bare"] {
        copy(&scratch, "p", name);
    }
    scratch.ok("share q --out work.zip");
    assert_eq!(scratch.ok("merge p work.zip"), scratch.ok("merge by-folder q"));
    for project in ["p", "by-folder"] {
        scratch.ok(&format!("render {project} --level 3 --out {project}.png"));
    }
    assert!(scratch.picture("p.png") == scratch.picture("by-folder.png"));
    scratch.ok("share q --out labels.zip --no-photos");
    assert!(scratch.read("labels.zip").len() < 8000);
    assert!(scratch.ok("merge bare labels.zip").contains("Leaves out the keyframe “other”"));
    assert!(!scratch.info("bare")["classes"][1]["keyframes"].as_array().unwrap().is_empty());
}

#[test]
fn other_imagery_and_other_files_are_refused_by_name() {
    let scratch = Scratch::with_project();
    image::open(scratch.path("scene.png")).unwrap().fliph().save(scratch.path("east.png")).unwrap();
    scratch.ok("new e --image east.png --mpp 1");
    scratch.ok("share e --out east.zip");
    for other in ["e", "east.zip"] {
        let message = scratch.refused(&format!("merge p {other}"));
        assert!(message.contains("east.png (96x64)") && message.contains("scene.png"), "{message}");
    }
    scratch.ok("library pack Lawn --out pack.zip");
    scratch.write("cut.zip", &scratch.read("east.zip")[..200]);
    for other in ["pack.zip", "cut.zip", "grass.png"] {
        assert!(scratch.refused(&format!("merge p {other}")).contains("not a sound contribution"));
    }
    copy(&scratch, "p", "hidden");
    let file = scratch.info("p")["classes"][0]["keyframes"][0]["file"].as_str().unwrap().to_owned();
    scratch.write(
        "hidden/project.ron",
        String::from_utf8(scratch.read("p/project.ron")).unwrap().replace(&file, ".gitattributes"),
    );
    scratch.write("hidden/.gitattributes", "* -text");
    assert!(
        scratch.refused("merge p hidden").contains("hidden path")
            && !scratch.path("p/.gitattributes").exists()
    );
    assert!(scratch.refused("share p --out p/project.ron").contains("project.ron"));
}

#[test]
fn git_merges_two_branches_as_the_manual_sets_it_up() {
    let scratch = diverged();
    let scribble = "labels scribble DIR scribbles.png";
    image::GrayImage::from_fn(96, 64, |x, y| image::Luma([2 * u8::from(x / 4 == 15 && y / 4 == 1)]))
        .save(scratch.path("scribbles.png"))
        .unwrap();
    work(&scratch, "q", &[scribble]);
    scratch.ok("merge p q");
    let fresh = Scratch::with_project();
    std::fs::copy(scratch.path("scribbles.png"), fresh.path("scribbles.png")).unwrap();
    copy(&fresh, "p", "repo/my town");
    let git = |words: &[&str]| {
        let mut command = Command::new("git");
        command.args([
            "-c",
            "user.name=Test",
            "-c",
            "user.email=test@example.org",
            "-c",
            "commit.gpgsign=false",
        ]);
        succeeded(command.args(words).current_dir(fresh.path("repo")))
    };
    let commit = |lines: &[&str]| {
        for line in lines {
            let words = line.split(' ').map(|word| word.replace("DIR", "repo/my town"));
            succeeded(fresh.command("").args(words));
        }
        git(&["add", "-A"]);
        git(&["commit", "-qm", "Work"]);
    };
    git(&["init", "-qb", "main"]);
    let driver = format!("'{}' merge-driver %O %A %B %P", env!("CARGO_BIN_EXE_keyscale").replace('\\', "/"));
    git(&["config", "merge.keyscale.driver", &driver]);
    git(&["config", "merge.renames", "false"]);
    fresh.write("repo/.gitattributes", "project.ron merge=keyscale\n");
    commit(&[]);
    git(&["checkout", "-qb", "south"]);
    commit(&[&SOUTH[..], &[scribble]].concat());
    git(&["checkout", "-q", "main"]);
    commit(&NORTH);
    assert!(git(&["merge", "--no-edit", "south"]).contains("Takes 2 strokes by South."));
    assert_eq!(git(&["status", "--porcelain"]), "");
    git(&["clone", "-q", ".", "../clone"]);
    copy(&fresh, "clone/my town", "cloned");
    assert!(map(&fresh, "cloned") == map(&scratch, "p"));
    assert_eq!(fresh.info("cloned")["classes"], scratch.info("p")["classes"]);
}

#[test]
fn a_long_mark_is_saved_on_short_lines() {
    let scratch = Scratch::new();
    scratch.ok("demo demo");
    let name = scratch.info("demo")["classes"][1]["name"].as_str().unwrap().to_owned();
    succeeded(scratch.command("labels fill demo --at 322,420 --class").arg(name));
    let text = String::from_utf8(scratch.read("demo/project.ron")).unwrap();
    let fill = &text[text.rfind("Paint(").unwrap()..];
    assert!(fill.len() > 5000 && fill.lines().all(|line| line.len() <= 120));
    scratch.info("demo");
}

#[test]
fn a_neighbour_s_colours_join_once_it_is_matched() {
    let scratch = Scratch::with_project();
    // Both tiles begin with the same grass, and then one is much brighter.
    let scene = scratch.picture("scene.png");
    let bright =
        |x: u32, y: u32| if x < 48 { scene[(x, y)] } else { Rgb(scene[(x, y)].0.map(|v| v / 4 + 190)) };
    RgbImage::from_fn(96, 64, bright).save(scratch.path("east.png")).unwrap();
    work(
        &scratch,
        "e",
        &["new DIR --image east.png --mpp 0.5", "class add DIR sand", "set p --haze 40 --softness 0.5"],
    );
    let grass = |project: &str| {
        scratch.ok(&format!("render {project} --level 3 --window 64,64,128,128 --out g.png"));
        scratch.picture("g.png").pixels().map(|pixel| f64::from(pixel[1])).sum::<f64>() / 128.0 / 128.0
    };
    scratch.ok("set e --haze 40 --softness 0.5");
    assert!((grass("e") - grass("p")).abs() > 10.0);
    work(&scratch, "e", &["match DIR p", "labels paint DIR --class grass --line 10,10,20,50"]);
    assert!((grass("e") - grass("p")).abs() < 1.5);
    let classes = &scratch.info("e")["classes"];
    assert_eq!((&classes[0]["name"], &classes[2]["name"]), (&"sand".into(), &"water".into()));
    assert_eq!(classes[1]["deepest_level"], 4);
}

#[test]
fn a_revised_material_replaces_the_old_one_and_its_projects_are_told() {
    let scratch = Scratch::with_project();
    assert_eq!(
        scratch.ok("library save p --class grass").repeat(2),
        scratch.ok("library save p --class grass") + "grass\n"
    );
    copy(&scratch, "p", "q");
    scratch.ok("keyframe add q --class grass grass.png --mpp 0.002");
    assert!(scratch.warnings("library save q --class grass").contains("--replace"));
    assert!(!scratch.warnings("info p").contains("newer version"));
    assert_eq!(scratch.ok("library save q --class grass --replace"), "grass\n");
    assert!(!scratch.ok("library list").contains("grass 2"));
    assert!(scratch.warnings("info p").contains("a newer version of \"grass\""));
    assert!(!scratch.warnings("info q").contains("newer version"));
    scratch.ok("library use p grass --class grass");
    assert!(!scratch.warnings("info p").contains("newer version"));

    scratch.ok("library pack grass --out grass.zip");
    scratch.ok("library set grass --photo 1 --width 3m");
    assert_eq!(scratch.ok("library unpack grass.zip"), "grass 2\n");
    assert_eq!(scratch.ok("library unpack grass.zip --replace"), "grass\n");
}

#[test]
fn a_keyframe_that_serves_no_level_is_named() {
    let scratch = Scratch::with_project();
    assert!(!scratch.ok("info p").contains("serves no level"));
    scratch.ok("keyframe add p --class grass scene.png --mpp 2");
    assert!(scratch.ok("info p").contains("“scene” serves no level: it is hardly sharper than the imagery"));
}
