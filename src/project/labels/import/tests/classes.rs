//! Which class a feature gets, and what an import does to the project.

use super::*;

#[test]
fn an_id_of_0_is_a_class_and_takes_no_other_ids_place() {
    let site = Site::new();
    let path =
        site.geojson("a.geojson", &[area(&json!({ "class": 0 }), WEST), area(&json!({ "class": 1 }), EAST)]);
    let preview = site.preview(&path);
    assert_areas(&preview, &[("class 0", WEST_PIXELS), ("class 1", EAST_PIXELS)]);
    assert_eq!(preview.labels.get(60, 30), 1);
}

#[test]
fn two_numbers_never_share_a_class_whatever_ids_earlier_ones_got() {
    let mut site = Site::new();
    for (west, east) in [(-1, 0), (1, 2), (3, 4), (0, 3)] {
        let features = [area(&json!({ "class": west }), WEST), area(&json!({ "class": east }), EAST)];
        let preview = site.import(&site.geojson("a.geojson", &features), ImportMode::Replace);
        let [west, east] = [west, east].map(|number| format!("class {number}"));
        assert_areas(&preview, &[(&west, WEST_PIXELS), (&east, EAST_PIXELS)]);
    }
}

#[test]
fn a_name_that_differs_within_a_class_is_the_features_own() {
    let site = Site::new();
    let features = [(1, "Elm field", WEST), (2, "Low moor", EAST), (2, "High moor", EAST)]
        .map(|(class, name, place)| area(&json!({ "class": class, "name": name }), place));
    let own = site.preview(&site.geojson("a.geojson", &features));
    assert_areas(&own, &[("class 1", WEST_PIXELS), ("class 2", EAST_PIXELS)]);
    let shared = site.preview(&site.geojson("a.geojson", &features[..2]));
    assert_areas(&shared, &[("Elm field", WEST_PIXELS), ("Low moor", EAST_PIXELS)]);
}

#[test]
fn an_id_field_is_a_class_only_if_it_repeats() {
    let site = Site::new();
    let features = [(1, WEST), (2, EAST), (2, EAST)].map(|(id, place)| area(&json!({ "id": id }), place));
    let repeated = site.preview(&site.geojson("reeds.geojson", &features));
    assert_areas(&repeated, &[("class 1", WEST_PIXELS), ("class 2", EAST_PIXELS)]);
    let unique = site.preview(&site.geojson("reeds.geojson", &features[..2]));
    assert_areas(&unique, &[("reeds", WEST_PIXELS + EAST_PIXELS)]);
}

#[test]
fn a_field_can_be_chosen_and_its_values_given_other_classes() {
    let site = Site::new();
    let features = [("oak", WEST), ("fir", EAST)]
        .map(|(tree, place)| area(&json!({ "class": "wood", "Tree": tree }), place));
    let path = site.geojson("a.geojson", &features);
    assert_eq!(LabelFile::open(&path, &Job::new()).unwrap().fields().len(), 3);
    let mut chosen = options(|options| options.field = Some("tree".into()));
    assert_areas(&site.attempt(&path, &chosen).unwrap(), &[("oak", WEST_PIXELS), ("fir", EAST_PIXELS)]);
    chosen.classes = vec![("oak".into(), String::new()), ("fir".into(), "conifers".into())];
    assert_areas(&site.attempt(&path, &chosen).unwrap(), &[("conifers", EAST_PIXELS)]);
    chosen.field = Some("species".into());
    assert_says(&site.refusal(&path, &chosen), "Tree");
}

#[test]
fn openstreetmap_gives_the_same_classes_however_it_was_exported() {
    type Export = fn(&str, &str, u32) -> Json;
    let exports: [Export; 4] = [
        |key, value, _| json!({ "@id": "way/1", "name": "Elm", key: value }),
        |key, value, _| json!({ "id": 1, "tags": { "name": "Elm", key: value } }),
        |key, value, _| json!({ "osm_id": "1", "name": "Elm", "other_tags": format!(r#""lit"=>"no","{key}"=>"{value}""#) }),
        |key, value, code| json!({ "osm_id": "1", "name": "Elm", "code": code, "fclass": if key == "building" { key } else { value } }),
    ];
    let site = Site::new();
    for tags in exports {
        let features = [
            area(&tags("building", "yes", 1500), [52.0, 22.0, 56.0, 26.0]),
            area(&tags("natural", "water", 8200), WEST),
            line(&tags("highway", "service", 5141), 40.0),
            area(&tags("landuse", "meadow", 7208), EAST),
            area(&tags("landuse", "forest", 7201), [0.0, 0.0, 96.0, 64.0]),
            area(&tags("place", "village", 1003), [0.0, 0.0, 9.0, 9.0]),
        ];
        let (road, meadow) = (4 * 96, EAST_PIXELS - 4 * 40 - 16);
        let forest = 96 * 64 - WEST_PIXELS - 16 - road - meadow;
        let areas = [
            ("building", 16),
            ("water", WEST_PIXELS),
            ("road", road),
            ("meadow", meadow),
            ("forest", forest),
        ];
        assert_areas(&site.preview(&site.geojson("export.geojson", &features)), &areas);
    }
}

#[test]
fn an_extract_with_a_file_for_each_key_has_the_value_in_type() {
    let site = Site::new();
    let road = line(&json!({ "osm_id": 1, "name": "Elm", "type": "service", "tunnel": 0 }), 40.0);
    assert_areas(&site.preview(&site.geojson("roads.geojson", &[road])), &[("road", 4 * 96)]);
    let house = area(&json!({ "osm_id": 2 }), WEST);
    assert_areas(&site.preview(&site.geojson("buildings.geojson", &[house])), &[("building", WEST_PIXELS)]);
}

#[test]
fn an_import_replaces_the_last_or_is_added_and_says_what_was_lost() {
    let mut site = Site::new();
    let first = site.import(&site.geojson("sand.geojson", &[area(&Json::Null, WEST)]), ImportMode::Add);
    assert_says(&first, "sand  600 m² (9.8%)  new");
    let path = site.geojson("rock.geojson", &[area(&Json::Null, [30.0, 10.0, 50.0, 20.0])]);
    let added = site.import(&path, ImportMode::Add);
    assert_areas(&added, &[("sand", 500), ("rock", 200)]);
    assert_eq!(added.replaced, [("sand".to_owned(), 100)]);
    let reopened = site.project.save().and_then(|()| Project::open(site.project.folder())).unwrap();
    assert!(reopened.labels(&Job::new()).unwrap() == added.labels);
    let replacing = site.import(&path, ImportMode::Replace);
    assert_areas(&replacing, &[("rock", 200)]);
    assert_says(&replacing, "replaces the earlier imported map: sand 500 m² (8.1%), rock 200 m²");
    assert!(site.project.undo());
    assert_eq!(site.project.document(), reopened.document());
}

#[test]
fn a_preview_writes_nothing_and_can_be_cancelled() {
    let (site, job) = (Site::new(), Job::new());
    let file = LabelFile::open(&site.geojson("a.geojson", &[area(&Json::Null, WEST)]), &job).unwrap();
    let preview = || site.project.preview_import(&file, &ImportOptions::default(), &job);
    assert_areas(&preview().unwrap(), &[("a", WEST_PIXELS)]);
    assert!(!site.project.folder().join("labels").exists());
    job.cancel();
    assert!(matches!(preview(), Err(Error::Cancelled)));
}
