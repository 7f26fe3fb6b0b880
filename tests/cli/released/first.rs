//! Every command and flag of the first release is run, and every JSON key of it is looked for.
//! Those of `serve` are in `server.rs`.

use keyscale::{Framing, Project, ScaleSource, Shows, Style};
use serde_json::{Value, json};

use crate::scratch::Scratch;

const CREDIT: &str = "--author A --licence L --source S";
const RECTANGLE: &str = "--corners 20,20,230,30,240,240,10,230 --size 2,2 --lens 0.01 --fill";
const SOURCE: &str = "p --seed 3 --threads 1 --cache 64";
/// Each way to give a scale, for `camera.jpg`.
const SCALES: [(&str, ScaleSource); 4] = [
    ("--mpp 0.01", ScaleSource::Typed),
    ("--width 2m", ScaleSource::Width),
    ("--camera-height 1.5m", ScaleSource::CameraHeight),
    ("--ruler 0,0,100,0=1m", ScaleSource::Ruler),
];

/// The usual project, and `camera.jpg`, which records its focal length.
fn scratch() -> Scratch {
    let scratch = Scratch::with_project();
    let focal = exif::Field {
        tag: exif::Tag::FocalLengthIn35mmFilm,
        ifd_num: exif::In::PRIMARY,
        value: exif::Value::Short(vec![24]),
    };
    let (mut writer, mut block) = (exif::experimental::Writer::new(), std::io::Cursor::new(Vec::new()));
    writer.push_field(&focal);
    writer.write(&mut block, false).unwrap();
    let mut encoder = jpeg_encoder::Encoder::new_file(scratch.path("camera.jpg"), 90).unwrap();
    encoder.add_app_segment(1, &[b"Exif\0\0", &block.get_ref()[..]].concat()).unwrap();
    encoder.encode(&scratch.picture("grass.png"), 256, 256, jpeg_encoder::ColorType::Rgb).unwrap();
    scratch
}

pub(super) fn document(scratch: &Scratch, name: &str) -> keyscale::Document {
    Project::open(&scratch.path(name)).unwrap().document().clone()
}

/// Checks that `found` has all that `released` has, with values of the same kinds.
pub fn assert_has_keys(found: &Value, released: &Value) {
    assert_eq!(std::mem::discriminant(found), std::mem::discriminant(released), "{found} for {released}");
    match released {
        Value::Object(keys) => keys.iter().for_each(|(key, value)| assert_has_keys(&found[key], value)),
        Value::Array(items) => {
            items.iter().enumerate().for_each(|(i, item)| assert_has_keys(&found[i], item));
        }
        _ => {}
    }
}

pub fn tile_json() -> Value {
    json!({
        "tilejson": "", "name": "", "description": "", "attribution": "", "tiles": [""], "minzoom": 0,
        "maxzoom": 0, "bounds": [0, 0, 0, 0], "center": [0, 0, 0],
        "keyscale": { "georeferenced": true, "last_real_zoom": 0, "level": 0, "extent": [0, 0, 0, 0] },
    })
}

#[test]
fn json_keys() {
    let scratch = scratch();
    scratch.ok("bookmark add p spot --at 5,6 --level 2");
    let basics = json!({ "width": 0, "height": 0, "meters_per_pixel": 0, "scale_source": "" });
    assert_has_keys(&scratch.info("scene.png"), &basics);
    assert_eq!(scratch.info("scene.png")["epsg"], 32631);
    assert_eq!(scratch.info("grass.png").get("meters_per_pixel"), Some(&Value::Null));
    assert_has_keys(&scratch.info("p"), &basics);
    let class = json!({
        "id": 0, "name": "", "colour": "", "deepest_level": 0, "share": 0, "square_meters": 0,
        "keyframes": [{ "name": "", "file": "", "meters_per_pixel": 0, "grown": false }],
    });
    let bookmark = json!({ "name": "", "at": [0, 0], "level": 0 });
    assert_has_keys(
        &scratch.info("p"),
        &json!({ "deepest_level": 0, "classes": [class], "bookmarks": [bookmark] }),
    );
    let material = json!({
        "name": "", "tags": [""], "credit": { "author": "", "licence": "", "source": "" },
        "keyframes": [{ "name": "", "meters_per_pixel": 0 }],
    });
    let list = scratch.ok("library list grass --project p --class grass --json");
    assert_has_keys(&serde_json::from_str(&list).unwrap(), &json!([material]));
    scratch.ok("export p --level 0 --out tiles");
    let manifest = serde_json::from_slice(&scratch.read("tiles/tiles.json")).unwrap();
    assert_has_keys(&manifest, &tile_json());
    assert_has_keys(&manifest, &json!({ "keyscale": { "window": [0, 0, 0, 0], "project": "" } }));
    scratch.ok("labels export p --out labels.geojson");
    let features = json!({ "features": [{ "properties": { "class_id": 0, "class": "" } }] });
    assert_has_keys(&serde_json::from_slice(&scratch.read("labels.geojson")).unwrap(), &features);
}

#[test]
fn project_and_class_flags() {
    let scratch = scratch();
    assert!(scratch.ok("--version").starts_with("keyscale"));
    for shell in ["bash", "elvish", "fish", "powershell", "zsh"] {
        assert!(scratch.ok(&format!("completions {shell}")).contains("keyframe"));
    }
    scratch.ok("demo d");
    scratch.ok("new q --image camera.jpg --mpp 3");
    for (flag, source) in SCALES {
        scratch.ok(&format!("set q {flag} {CREDIT} --seed 9"));
        assert_eq!(document(&scratch, "q").imagery.scale.unwrap().source, source);
    }
    scratch.ok("relink q imagery/camera.jpg grass.png");
    scratch.ok("bookmark add q a --at 5,6 --level 2");
    scratch.ok("bookmark remove q a");
    let q = document(&scratch, "q");
    assert_eq!((q.seed, q.bookmarks.len(), q.imagery.credit.to_string().as_str()), (9, 0, "A, L, S"));
    assert!(q.imagery.file.contains("grass"));
    scratch.write(
        "q/.autosave.ron",
        String::from_utf8(scratch.read("q/project.ron")).unwrap().replace("seed: 9", "seed: 8"),
    );
    scratch.ok("recover q --discard");
    assert!(scratch.refused("recover q").contains("no unsaved work"));

    for style in ["natural", "objects", "structured"] {
        scratch.ok(&format!("class set p water --style {style}"));
    }
    scratch.ok("class set p water --detail 2 --direction 30 --keep-as-is --rename sea --colour #010203");
    let sea = document(&scratch, "p").classes.remove(1);
    assert_eq!((sea.style, sea.detail, sea.direction), (Style::Structured, 2.0, Some(30.0)));
    assert_eq!((sea.name.as_str(), sea.colour, sea.keep_as_is), ("sea", [1, 2, 3], true));
    scratch.ok("class set p sea --follow-imagery --keep-as-is false");
    let sea = document(&scratch, "p").classes.remove(1);
    assert_eq!((sea.direction, sea.keep_as_is), (None, false));
    scratch.ok("class merge p sea --into grass");
    scratch.ok("class remove p grass");
    assert!(document(&scratch, "p").classes.is_empty());
}

#[test]
fn label_flags() {
    let scratch = scratch();
    scratch.write("table.csv", "1,water\n2,grass\n");
    for line in [
        "export p --out labels.png",
        "scribble p labels.png --table table.csv",
        "import p labels.png --table table.csv",
        "paint p --class grass --line 1,1,9,9 --radius 2",
        "paint p --class grass --polygon 1,1,9,1,9,9",
        "erase p --line 1,1,9,9 --radius 2",
        "erase p --polygon 1,1,9,1,9,9",
        "fill p --class water --at 80,30",
        "set p --leave-unlike false",
        "set p --leave-unlike",
        "next p",
    ] {
        scratch.ok(&format!("labels {line}"));
    }
    let p = document(&scratch, "p");
    assert_eq!((p.marks.len(), p.imported.is_some(), p.leave_unlike_unlabelled), (8, true, true));
    scratch.ok("labels clear p --imported");
    scratch.ok("labels clear p");
    let p = document(&scratch, "p");
    assert_eq!((p.marks.len(), p.imported), (0, None));
}

#[test]
fn keyframe_flags() {
    let scratch = scratch();
    let last = || document(&scratch, "p").classes.remove(1).keyframes.pop().unwrap();
    for command in ["add p camera.jpg", "set p 4"] {
        let run = |flags: &str| scratch.ok(&format!("keyframe {command} --class water {flags}"));
        for (flag, source) in SCALES {
            run(flag);
            assert_eq!(last().scale.source, source);
        }
        run(&format!(
            "--mpp 0.01 --name k {CREDIT} --crop 9,9,200,200 --rotate 5 --paint-out 50,50,60,60 --radius 4 --even-light --grain --grow 300,300"
        ));
        let cropped = if command.starts_with("add") {
            last()
        } else {
            document(&scratch, "p").classes[1].keyframes[3].clone()
        };
        assert_eq!(cropped.framing, Framing::Crop { rect: [9.0, 9.0, 200.0, 200.0], degrees: 5.0 });
        assert_eq!(
            (cropped.name.as_str(), cropped.credit.author.as_str(), cropped.painted_out.len()),
            ("k", "A", 1)
        );
        assert_eq!((cropped.even_light, cropped.grain, cropped.grown), (true, true, Some([300, 300])));
        run(&format!(
            "--reset {RECTANGLE} --even-light false --grain false --border-with grass --inside 9,9,30,9 --outside 9,99,30,99"
        ));
        let border = last();
        assert!(matches!(border.framing, Framing::Rectified(rectangle) if rectangle.fill));
        assert_eq!((border.shows, border.inside.len(), border.outside.len()), (Shows::BorderWith(1), 1, 1));
        while document(&scratch, "p").classes[1].keyframes.len() > 4 {
            scratch.ok("keyframe remove p --class water 5");
        }
    }
    scratch.ok("keyframe export p --class water 1 --out prepared.png");
    scratch
        .ok(&format!("keyframe rectify grass.png {RECTANGLE} --mpp 0.02 --out flat.png --metric metric.png"));
    scratch.ok("keyframe grow grass.png --pixels 300,280 --grain --out grown.png");
    let widths =
        ["prepared", "flat", "metric", "grown"].map(|name| scratch.picture(&format!("{name}.png")).width());
    assert_eq!(widths, [256, 100, 100, 300]);
}

#[test]
fn library_flags() {
    let scratch = scratch();
    let material = |name| {
        keyscale::Library::open(&scratch.path("data/library")).unwrap().material(name).unwrap().clone()
    };
    for (flag, source) in SCALES {
        scratch.ok(&format!("library add M camera.jpg {flag} --tags a,b --style objects {CREDIT}"));
        assert_eq!(material("M").keyframes[0].scale.source, source);
        scratch.ok("library set M --mpp 1");
        scratch.ok(&format!("library set M --photo 1 {flag}"));
        assert_eq!(material("M").keyframes[0].scale.source, source);
        scratch.ok("library remove M");
    }
    scratch.ok("library restore M");
    assert_eq!((material("M").style, material("M").tags.len()), (Style::Objects, 2));
    scratch.ok("library add M grass.png --mpp 0.01");
    scratch.ok(&format!("library set M --rename N --photo 1 --drop --tags c --style structured {CREDIT}"));
    let n = material("N");
    assert_eq!(
        (n.keyframes.len(), n.style, n.tags.len(), n.credit.source.as_str()),
        (1, Style::Structured, 1, "S")
    );
    scratch.ok("library use p N --class water");
    assert_eq!(scratch.ok("library save p --class water"), "water\n");
    scratch.ok("library pack N --out n.zip");
    assert_eq!(scratch.ok("library unpack n.zip"), "N\n");
}

#[test]
fn output_flags() {
    let scratch = scratch();
    scratch.ok("pyramid p --out pyramid.png");
    for method in ["live", "paper"] {
        let picture = format!("--patches patches.png --method {method}");
        scratch.ok(&format!("render {SOURCE} --level 1 --window 8,8,40,30 --out out.png {picture}"));
        assert_eq!(scratch.picture("patches.png").dimensions(), (40, 30));
        scratch.ok(&format!(
            "zoom {SOURCE} --at 9,9 --level 1 --size 64,48 --frames 3 --out {method} {picture}"
        ));
        assert_eq!(scratch.picture(&format!("{method}/frame-0003.png")).dimensions(), (64, 48));
    }
    assert!(scratch.ok(&format!("trace {SOURCE} --level 2 --pixel 9,9")).contains("grass"));
    let export = format!("export {SOURCE} --level 1 --window 8,8,40,30 --out");
    assert!(scratch.ok(&format!("{export} none.tif --estimate")).contains("megapixels"));
    assert!(!scratch.path("none.tif").exists());
    for out in ["out.tif", "out.pmtiles", "tiles --shard 1/2"] {
        scratch.ok(&format!("{export} {out}"));
    }
    assert_eq!(scratch.info("out.tif")["width"], 40);
}
