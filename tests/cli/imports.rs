//! `labels import`: its options and its report.

use crate::scratch::Scratch;

/// Holds the project `p`; `plots.geojson`, two squares of 100 m²; and `track.geojson`, a line across the first.
fn scratch() -> Scratch {
    let scratch = Scratch::new();
    let square = |soil: &str, x: u32| {
        let (far, north, south) = (x + 10, 4_999_995, 4_999_985);
        let ring = [[x, north], [far, north], [far, south], [x, south], [x, north]];
        let geometry = serde_json::json!({ "type": "Polygon", "coordinates": [ring] });
        serde_json::json!({ "type": "Feature", "properties": { "soil": soil }, "geometry": geometry })
    };
    scratch.write("plots.geojson", format!("{}\n{}", square("clay", 500_005), square("sand", 500_030)));
    scratch
        .write("track.geojson", r#"{"type":"LineString","coordinates":[[500010,4999900],[500010,5000100]]}"#);
    scratch.ok("new p --image scene.png");
    scratch
}

#[test]
fn an_import_reports_areas_and_what_it_covers_or_replaces() {
    let scratch = scratch();
    let first = scratch.ok("labels import p plots.geojson --field soil --map sand=beach");
    assert!(
        first.starts_with("clay   100 m² (6.5%)  new\nbeach  100 m² (6.5%)  new, from sand\n"),
        "{first}"
    );
    let added = scratch.ok("labels import p track.geojson --add --width 2m --crs EPSG:32631");
    assert!(added.starts_with("track  64 m²"), "{added}");
    assert!(added.contains("earlier imported map: clay 20 m²"), "{added}");
    let last = scratch.ok("labels import p plots.geojson");
    assert!(last.contains("replaces the earlier imported map: clay 80 m² (5.2%), beach 100 m²"), "{last}");
}

#[test]
fn a_dry_run_or_a_refusal_changes_nothing() {
    let scratch = scratch();
    let before = scratch.tree("p");
    assert!(scratch.ok("labels import p plots.geojson --dry-run").starts_with("plots  200 m²"));
    for (options, cause) in [
        ("--field crop", "@layer, soil"),
        ("--layer roads", "no layer \"roads\""),
        ("--map peat=bog", "no value \"peat\""),
        ("--table corine", "worldcover, nlcd, flair"),
        ("--crs EPSG:32632", "km away"),
    ] {
        let message = scratch.refused(&format!("labels import p plots.geojson {options}"));
        assert!(message.contains(cause), "{message}");
    }
    assert_eq!(scratch.tree("p"), before);
}
