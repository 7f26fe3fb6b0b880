//! Formats, areas and zooms of web tiles, and the georeference that they lie by.

use image::{ImageFormat, RgbaImage};
use keyscale::{Area, Exporter, Job, Project, TileFormat};
use serde_json::Value;

use crate::exports::manifest;
use crate::scratch::Scratch;

/// The western third of the scene's upper half, as a triangle.
const TRIANGLE: &str = "--polygon 0,0,32,0,0,32";

fn tiles(scratch: &Scratch, folder: &str) -> Vec<RgbaImage> {
    scratch.tree(folder).values().map(|bytes| image::load_from_memory(bytes).unwrap().into_rgba8()).collect()
}

fn opaque<'a>(pictures: impl IntoIterator<Item = &'a RgbaImage>) -> f64 {
    pictures.into_iter().flat_map(RgbaImage::pixels).map(|pixel| f64::from(pixel[3]) / 255.0).sum()
}

#[test]
fn lossy_tiles_are_as_small_as_estimated_and_keep_their_edges() {
    let (scratch, job) = (Scratch::with_project(), Job::new());
    let exporter = Exporter::new(&Project::open(&scratch.path("p")).unwrap(), &job).unwrap();
    let area = Area::new(4, exporter.engine().bounds(4));
    let formats = [("png", TileFormat::Png), ("jpeg", TileFormat::Jpeg(85)), ("webp", TileFormat::WebP(85))];
    let sizes = formats.map(|(name, format)| {
        scratch.ok(&format!("export p --level 4 --format {name} --out {name}"));
        let bytes = |folder: &str| scratch.tree(folder).values().map(|bytes| bytes.len() as f64).sum::<f64>();
        let size = bytes(name);
        let estimate = exporter
            .clone()
            .tiles_as(format)
            .unwrap()
            .estimate_for(&area, &scratch.path(name), &job)
            .unwrap();
        assert!((0.75..1.3).contains(&(estimate.bytes / size)), "{name}: {estimate} for {size}");
        assert_eq!(estimate.zooms(), Some(18..=22));
        bytes(&format!("{name}/22"))
    });
    assert!(sizes[1] < sizes[0] * 0.6 && sizes[2] < sizes[0] / 4.0, "{sizes:?}");
    for name in ["jpeg", "webp"] {
        for (exact, lossy) in tiles(&scratch, "png/22").iter().zip(tiles(&scratch, &format!("{name}/22"))) {
            assert!(exact.pixels().zip(lossy.pixels()).all(|(a, b)| a[3] == b[3]), "{name}");
        }
    }
    assert!(
        scratch
            .tree("jpeg/22")
            .values()
            .any(|bytes| image::guess_format(bytes).unwrap() == ImageFormat::Jpeg)
    );
    assert_eq!(manifest(&scratch, "jpeg")["tiles"][0], "{z}/{x}/{y}.jpg");
    assert!(scratch.refused("export p --level 4 --format webp --quality 50 --out webp").contains("format"));
    assert!(scratch.refused("export p --level 4 --format webp --out a.tif").contains("a.tif"));
}

#[test]
fn no_data_does_not_darken_the_pixels_beside_it() {
    let scratch = Scratch::new();
    let pixel = |x, y| image::Rgba(if x > y { [200, 200, 200, 255] } else { [0; 4] });
    RgbaImage::from_fn(96, 64, pixel).save(scratch.path("scene.png")).unwrap();
    scratch.ok("new p --image scene.png");
    scratch.ok("export p --level 0 --out tiles");
    let tiles = tiles(&scratch, "tiles/18");
    let rim: Vec<_> =
        tiles.iter().flat_map(RgbaImage::pixels).filter(|pixel| (1..255).contains(&pixel[3])).collect();
    assert!(rim.len() > 50 && rim.iter().all(|pixel| pixel[0] >= 198), "{rim:?}");
}

#[test]
fn an_area_is_the_same_as_pixels_as_a_file_and_cut_from_a_geotiff() {
    let scratch = Scratch::with_project();
    scratch.ok(&format!("export p --level 4 {TRIANGLE} --out drawn"));
    scratch.ok("export p --level 4 --out whole");
    let share = |folder: &str| {
        opaque(&tiles(&scratch, &format!("{folder}/22"))) / opaque(&tiles(&scratch, "whole/22"))
    };
    assert!((share("drawn") * 12.0 - 1.0).abs() < 0.02, "{}", share("drawn"));
    assert!(scratch.tree("drawn/22").len() < scratch.tree("whole/22").len() / 3);

    let ring = "[[500000,5000000],[500016,5000000],[500000,4999984],[500000,5000000]]";
    scratch.write("area.geojson", format!(r#"{{"type":"Polygon","coordinates":[{ring}]}}"#));
    scratch.ok("export p --level 4 --area area.geojson --out read");
    assert!(scratch.tree("read/22") == scratch.tree("drawn/22"));

    let bounds = manifest(&scratch, "drawn")["bounds"].to_string().replace(['[', ']'], "");
    scratch.ok(&format!("export p --level 4 --area {bounds} --out boxed"));
    assert!((share("boxed") * 6.0 - 1.0).abs() < 0.02, "{}", share("boxed"));

    scratch.ok(&format!("export p --level 2 {TRIANGLE} --out cut.tif"));
    scratch.ok("new cut --image cut.tif");
    scratch.ok("render cut --level 0 --out cut.png");
    let cut = image::open(scratch.path("cut.png")).unwrap().into_rgba8();
    assert_eq!((cut.dimensions(), cut[(9, 9)][3], cut[(99, 99)][3]), ((128, 128), 255, 0));

    assert!(scratch.refused("export p --level 4 --area 10,10,11,11 --out far").contains("km"));
    assert!(scratch.refused("export p --level 4 --area 3.0004,45,3.0002,46 --out far").contains("order"));
    assert!(scratch.refused("export p --level 4 --area grass.png --out far").contains("grass.png"));
}

#[test]
fn an_area_goes_deeper_than_the_rest_in_one_run_or_in_two() {
    let scratch = Scratch::with_project();
    scratch.ok(&format!("export p --level 4 {TRIANGLE} --elsewhere 2 --out once"));
    scratch.ok("export p --level 2 --out twice");
    let shallow = scratch.tree("twice/20");
    for _ in 0..2 {
        scratch.ok(&format!("export p --level 4 {TRIANGLE} --out twice"));
    }
    assert!(scratch.tree("once") == scratch.tree("twice"));
    assert!(scratch.tree("once/20") == shallow);
    scratch.ok("export p --level 4 --out whole");
    let (deep, whole) = (scratch.tree("once/22"), scratch.tree("whole/22"));
    assert!(deep.len() < whole.len() / 3 && deep.iter().all(|(path, bytes)| whole[path] == *bytes));
    assert!(
        scratch.refused("export p --level 4 --polygon 50,0,90,0,90,30 --out twice").contains("another area")
    );
    assert!(
        scratch
            .refused(&format!("export p --level 2 {TRIANGLE} --elsewhere 2 --out a"))
            .contains("shallower")
    );
}

#[test]
fn a_small_deep_window_starts_at_a_usual_zoom_and_warns_of_its_last() {
    let scratch = Scratch::with_project();
    let said = scratch.warnings("export p --level 9 --window 9000,9000,300,300 --out tiles");
    assert!(said.contains("zooms 18 to 27") && said.contains("MapLibre ends at zoom 25"), "{said}");
    assert!((18..=27).all(|zoom| !scratch.tree(&format!("tiles/{zoom}")).is_empty()));
}

#[test]
fn a_folder_keeps_a_page_that_is_not_its_own() {
    let scratch = Scratch::with_project();
    scratch.ok("export p --level 0 --out tiles");
    assert!(String::from_utf8(scratch.read("tiles/index.html")).unwrap().contains("\"maxzoom\":18"));
    scratch.write("tiles/index.html", "mine");
    scratch.ok("export p --level 0 --out tiles");
    assert_eq!(scratch.read("tiles/index.html"), b"mine");
}

#[test]
fn a_plain_picture_is_georeferenced_by_a_world_file_its_corners_or_a_crs() {
    let scratch = Scratch::with_project();
    scratch.ok("export p --level 0 --out tiles");
    let [west, south, east, north] = [0, 1, 2, 3].map(|i| manifest(&scratch, "tiles")["bounds"][i].clone());
    let ring = format!("[[{west},{south}],[3.0003,{south}],[3.0003,{north}],[{west},{north}]]");
    let geometry = format!(r#"{{"type":"Polygon","coordinates":[{ring}]}}"#);
    scratch.write(
        "osm.geojson",
        format!(r#"{{"type":"Feature","properties":{{"building":"yes"}},"geometry":{geometry}}}"#),
    );
    for name in ["plain.png", "bare.png"] {
        scratch.write(name, scratch.read("scene.png"));
    }
    scratch.write("bare.pgw", scratch.read("scene.pgw"));
    let ways = [
        ("plain", "--world-file scene.pgw".to_owned()),
        ("plain", format!("--corners {west},{north},{east},{south}")),
        ("plain", "--corners 500000,5000000,500048,4999968 --crs EPSG:32631".to_owned()),
        ("bare", "--crs EPSG:32631".to_owned()),
    ];
    let number = |value: &Value| value.as_f64().unwrap();
    for (index, (image, way)) in ways.iter().enumerate() {
        let name = format!("q{index}");
        scratch.ok(&format!("new {name} --image {image}.png"));
        assert!(scratch.info(&name)["center"].is_null());
        scratch.ok(&format!("set {name} {way}"));
        scratch.ok(&format!("labels import {name} osm.geojson"));
        let (given, own) = (scratch.info(&name), scratch.info("p"));
        assert!(
            (0..2).all(|axis| (number(&given["center"][axis]) - number(&own["center"][axis])).abs() < 1e-7),
            "{way}"
        );
        assert!((number(&given["meters_per_pixel"]) - 0.5).abs() < 0.002, "{way}");
        assert!((number(&given["classes"][0]["share"]) - 0.49).abs() < 0.03, "{way}: {given}");
        scratch.ok(&format!("export {name} --level 0 --out {name}-tiles"));
        assert!(
            scratch.tree(&format!("{name}-tiles/18")).keys().eq(scratch.tree("tiles/18").keys()),
            "{way}"
        );
        scratch.ok(&format!("set {name} --reset-place"));
        assert!(scratch.info(&name)["center"].is_null());
    }
    assert!(scratch.refused("set q0 --world-file bare.pgw").contains("bare.pgw: it does not say which CRS"));
    assert!(scratch.refused("set q0 --crs EPSG:32631").contains("no coordinates"));
}
