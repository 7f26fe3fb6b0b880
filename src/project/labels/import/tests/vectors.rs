//! Each vector format, and where its shapes land.

use encoding_rs::{UTF_8, WINDOWS_1250, WINDOWS_1252};

use super::*;
use crate::Metres;
use crate::formats::vectors::FIRST_FEATURES;
use crate::formats::vectors::samples::{self, Plot, add_layer, kml, placemark};
use crate::raster::Image;

const BOTH: [(&str, u64); 2] = [("forêt", WEST_PIXELS), ("water", EAST_PIXELS)];

fn plots(epsg: u32) -> [Plot<'static>; 2] {
    [("forêt", ring(epsg, WEST)), ("water", ring(epsg, EAST))]
}

fn write_shapefile(site: &Site, files: Vec<(&str, Vec<u8>)>) -> PathBuf {
    for (ending, bytes) in files {
        site.write(&format!("cover.{ending}"), bytes);
    }
    site.path("cover.shp")
}

#[test]
fn a_shapefile_is_reprojected_and_opens_by_any_of_its_parts() {
    let site = Site::new();
    let path = write_shapefile(&site, samples::shapefile("LC_TYPE", &plots(2154), WINDOWS_1252));
    site.write("cover.prj", r#"PROJCS["RGF93 / Lambert-93",AUTHORITY["EPSG","2154"]]"#);
    assert_areas(&site.preview(&path), &BOTH);
    assert_areas(&site.preview(&site.path("cover.dbf")), &BOTH);
    site.write("cover.shp", &std::fs::read(&path).unwrap()[..150]);
    assert_says(&site.refusal(&path, &ImportOptions::default()), "cut short");
}

#[test]
fn a_cpg_names_the_code_page() {
    let site = Site::new();
    let path =
        write_shapefile(&site, samples::shapefile("class", &[("řeka", ring(UTM, WEST))], WINDOWS_1250));
    site.write("cover.cpg", "ANSI 1250\r\n");
    assert_areas(&site.preview(&path), &[("řeka", WEST_PIXELS)]);
}

#[test]
fn each_shapefile_in_a_zip_is_a_layer() {
    let (site, mut files) = (Site::new(), vec![("__MACOSX/._water.shp".to_owned(), vec![0; 9])]);
    for (name, outline) in plots(UTM) {
        let parts = samples::shapefile("surveyed", &[("May", outline)], UTF_8).into_iter();
        files.extend(parts.map(|(ending, bytes)| (format!("data/{name}.{}", ending.to_uppercase()), bytes)));
    }
    let preview = site.preview(&site.write("delivery.zip", samples::zip(files)));
    assert_areas(&preview, &BOTH);
    assert_says(&preview, "not from its fields: surveyed");
}

#[test]
fn a_geopackages_layers_each_have_their_crs_and_can_be_chosen() {
    let site = Site::new();
    let path = site.path("pond.gpkg");
    add_layer(&path, "drawn", 3857, &[("", ring(3857, EAST))], false);
    let drawn = options(|options| options.layer = Some("drawn".into()));
    assert_areas(&site.attempt(&path, &drawn).unwrap(), &[("pond", EAST_PIXELS)]);
    add_layer(&path, "land cover", 4326, &plots(4326)[..1], true);
    assert_areas(&site.preview(&path), &[("drawn", EAST_PIXELS), BOTH[0]]);
    assert_areas(&site.attempt(&path, &drawn).unwrap(), &[("drawn", EAST_PIXELS)]);
    let wrong = options(|options| options.layer = Some("roads".into()));
    assert_says(&site.refusal(&path, &wrong), "drawn, land cover");
}

#[test]
fn a_geopackage_that_is_open_in_a_gis_is_read_with_its_saved_edits() {
    let site = Site::new();
    let path = site.path("cover.gpkg");
    add_layer(&path, "cover", UTM, &plots(UTM), false);
    let gis = rusqlite::Connection::open(&path).unwrap();
    gis.execute_batch("PRAGMA journal_mode = WAL; DELETE FROM cover WHERE rowid = 2").unwrap();
    assert_areas(&site.preview(&path), &BOTH[..1]);
}

#[test]
fn of_a_long_layer_only_the_start_and_what_is_near_the_imagery_are_kept() {
    let site = Site::new();
    let far = vec![("far", ring(3857, [9000.0, 0.0, 9010.0, 10.0])); FIRST_FEATURES + 1];
    let all = [far.clone(), plots(3857).to_vec()].concat();
    add_layer(&site.path("indexed.gpkg"), "all", 3857, &all, true);
    add_layer(&site.path("plain.gpkg"), "all", 3857, &all, false);
    write_shapefile(&site, samples::shapefile("class", &all, UTF_8));
    for name in ["indexed.gpkg", "plain.gpkg", "cover.shp"] {
        let file = LabelFile::open(&site.path(name), &Job::new()).unwrap();
        assert_eq!(file.drawing.unwrap().layers[0].features.len(), FIRST_FEATURES);
        assert_areas(&site.preview(&site.path(name)), &BOTH);
    }
    add_layer(&site.path("far.gpkg"), "all", 3857, &far, false);
    assert_says(&site.refusal(&site.path("far.gpkg"), &ImportOptions::default()), "km away");
}

#[test]
fn kml_and_kmz_take_classes_from_names_or_from_the_folders_that_group_them() {
    let site = Site::new();
    let named = kml(&plots(4326).each_ref().map(placemark).concat());
    assert_areas(&site.preview(&site.write("a.kml", &named)), &BOTH);
    let zipped = samples::zip([("doc.kml".to_owned(), named.clone().into_bytes())]);
    assert_areas(&site.preview(&site.write("a.kmz", zipped)), &BOTH);
    let folders = plots(4326).map(|(class, outline)| {
        let marks = [1, 2].map(|number| placemark(&(&format!("{class} {number}"), outline.clone())));
        format!("<Folder><name>{class}</name>{}</Folder>", marks.concat())
    });
    assert_areas(&site.preview(&site.write("b.kml", kml(&folders.concat()))), &BOTH);
    for broken in [named[..named.len() / 2].to_owned(), kml(&"<Folder>".repeat(100_000))] {
        assert_says(&site.refusal(&site.write("c.kml", broken), &ImportOptions::default()), "not valid KML");
    }
}

#[test]
fn labelme_shapes_are_in_pixels_of_a_picture_that_may_be_smaller() {
    use base64::Engine;
    let site = Site::new();
    let mask = Image::from_fn(4, 2, |x, _| if x < 3 { [255; 4] } else { [0, 0, 0, 255] });
    let mask = base64::engine::general_purpose::STANDARD
        .encode(crate::formats::image::write::png_bytes(&mask, "").unwrap());
    let shapes = json!([
        { "label": "forêt", "shape_type": "rectangle", "points": [[20, 15], [5, 5]] },
        { "label": "water", "shape_type": "polygon", "points": [[25, 10], [45, 10], [45, 30], [25, 30]] },
        { "label": "rock", "shape_type": "mask", "points": [[1, 20], [4, 21]], "mask": mask },
        { "label": "well", "shape_type": "point", "points": [[1, 1]] },
    ]);
    let file = |height| json!({ "shapes": shapes, "imageWidth": 48, "imageHeight": height }).to_string();
    assert_areas(&site.preview(&site.write("a.json", file(32))), &[BOTH[0], BOTH[1], ("rock", 24)]);
    assert_says(&site.refusal(&site.write("a.json", file(48)), &ImportOptions::default()), "48x48");
}

#[test]
fn coco_gives_the_imagerys_own_polygons_and_run_lengths() {
    let site = Site::new();
    let picture = |id, name| json!({ "id": id, "file_name": name, "width": 96, "height": 64 });
    let annotation =
        |picture, class, shape| json!({ "image_id": picture, "category_id": class, "segmentation": shape });
    // Both are rows 20 to 23 of columns 50 to 52. The letters are from pycocotools.
    for counts in [json!([3220, 4, 60, 4, 60, 4, 2792]), json!(r"dT34l1000\e2")] {
        let file = json!({
            "images": [picture(1, "other.png"), picture(2, "train/shore.jpg")],
            "categories": [{ "id": 0, "name": "forêt" }, { "id": 1, "name": "water" }],
            "annotations": [
                annotation(1, 1, json!([[0, 0, 9, 0, 9, 9, 0, 9]])),
                annotation(2, 0, json!([[10, 10, 40, 10, 40, 30, 10, 30]])),
                annotation(2, 1, json!({ "size": [64, 96], "counts": counts })),
            ],
        });
        let path = site.write("coco.json", file.to_string());
        let preview = site.preview(&path);
        assert_areas(&preview, &[BOTH[0], ("water", 12)]);
        assert_eq!(
            [(52, 23), (53, 23), (52, 24)].map(|(x, y)| preview.labels.get(x, y) > 0),
            [true, false, false]
        );
        let other = options(|options| options.layer = Some("other.png".into()));
        assert_areas(&site.attempt(&path, &other).unwrap(), &[("water", 81)]);
    }
}

#[test]
fn geojson_that_names_no_crs_is_placed_where_it_fits_or_as_stated() {
    let site = Site::new();
    let file = |epsg| {
        let polygon = |(class, ring): Plot| feature(&json!({ "class": class }), "Polygon", &json!([ring]));
        site.geojson("a.geojson", &plots(epsg).map(polygon))
    };
    for epsg in [4326, UTM, 32632, 3857] {
        assert_areas(&site.preview(&file(epsg)), &BOTH);
    }
    assert_says(&site.preview(&file(3857)), "fits the imagery in EPSG:3857");
    assert_says(&site.refusal(&file(2154), &ImportOptions::default()), "imagery at x 500000 to 500096");
    let stated = options(|options| options.crs = Some("EPSG:2154".into()));
    assert_areas(&site.attempt(&file(2154), &stated).unwrap(), &BOTH);
}

#[test]
fn geojson_may_be_a_list_or_a_sequence_and_have_empty_features() {
    let site = Site::new();
    let features = [
        area(&json!({ "class": "forêt" }), WEST),
        json!({ "type": "Feature", "id": null, "geometry": null }),
        feature(&Json::Null, "Point", &json!([])),
    ];
    assert_areas(&site.preview(&site.write("list.json", json!(features).to_string())), &BOTH[..1]);
    let path = site.write("a.geojsonl", features.map(|feature| format!("\u{1e}{feature}\n")).concat());
    assert_areas(&site.preview(&path), &BOTH[..1]);
    let path =
        site.geojson("a.geojson", &[area(&Json::Null, WEST), feature(&Json::Null, "Polygon", &json!([1]))]);
    assert_says(&site.refusal(&path, &ImportOptions::default()), "feature 2");
}

#[test]
fn a_line_has_its_own_width_or_the_one_asked_for_and_lies_over_areas() {
    let site = Site::new();
    let features = [
        line(&json!({ "class": "road", "width": "6 m" }), 40.0),
        line(&json!({ "class": "path" }), 4.5),
        area(&json!({ "class": "water" }), EAST),
    ];
    let (path, water) = (site.geojson("a.geojson", &features), ("water", EAST_PIXELS - 6 * 40));
    assert_areas(&site.preview(&path), &[("road", 6 * 96), ("path", 3 * 96), water]);
    let wide = options(|options| options.width = Some(Metres(5.0)));
    assert_areas(&site.attempt(&path, &wide).unwrap(), &[("road", 6 * 96), ("path", 5 * 96), water]);
}

#[test]
fn a_file_that_misses_says_where_each_lies() {
    let site = Site::new();
    let ring = json!([[[4.0, 45.0], [4.2, 45.0], [4.2, 45.2], [4.0, 45.0]]]);
    let path = site.geojson("a.geojson", &[feature(&json!({ "class": "a" }), "Polygon", &ring)]);
    let error = site.refusal(&path, &ImportOptions::default());
    assert_says(
        &error,
        "it lies around 45.1000°N 4.1000°E, and the imagery around 45.1532°N 3.0006°E, 86.5 km",
    );
}

#[test]
fn the_members_of_geojson_and_the_elements_of_kml_may_come_in_any_order() {
    let site = Site::new();
    let read = |path: &std::path::Path| {
        let drawing = crate::formats::vectors::read(path, crate::formats::vectors::Part::Start, &Job::new());
        let feature = drawing.unwrap().unwrap().layers.remove(0).features.remove(0);
        (
            feature.properties.iter().map(|(_, value)| value.as_str()).collect::<String>(),
            feature.shapes[0].parts().to_vec(),
        )
    };
    let expected = ("R&D <1>lawns".to_owned(), vec![vec![[1.0, 2.0], [3.5, 2.0], [3.0, 4.0]]]);
    let json = r#"{"features": [null, {"geometry": {"coordinates": [[[[1, 2, 9], [3.5, 2], [3, 4]]], []],
        "type": "MultiPolygon"}, "properties": {"a": "R&D <1>", "b": "lawns"}, "type": "Feature"}],
        "type": "FeatureCollection"}"#;
    assert_eq!(read(&site.write("a.geojson", json)), expected);
    let xml = "<Folder><Placemark><Polygon><gx:drawOrder/><outerBoundaryIs><LinearRing><coordinates>1,2,9 3.5 ,2\n3, 4
        </coordinates></LinearRing></outerBoundaryIs></Polygon><name>R&amp;D <![CDATA[<1>]]></name></Placemark>
        <name>lawns</name></Folder>";
    assert_eq!(read(&site.write("a.kml", kml(xml))), expected);
}
