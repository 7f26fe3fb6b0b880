//! The places in `epsg.csv` and the texts in `wkt.txt` were computed by PROJ 9.5 from the EPSG registry.

use super::*;

/// A code, with the middle of its area in degrees and on its map.
fn places() -> impl Iterator<Item = (u32, [f64; 2], [f64; 2])> {
    include_str!("../../../tests/samples/epsg.csv").lines().skip(1).map(|line| {
        let figures: Vec<f64> = line.split(',').map(|figure| figure.parse().unwrap()).collect();
        (figures[0] as u32, [figures[1], figures[2]], [figures[3], figures[4]])
    })
}

/// Checks both ways against the place for a code.
fn assert_lies_like(crs: &Crs, code: u32) {
    let (_, degrees, point) = places().find(|place| place.0 == code).unwrap();
    let projector = crs.projector(point).unwrap();
    let found = projector.to_degrees(point).unwrap();
    let metres =
        111_320.0 * ((found[0] - degrees[0]) * degrees[1].to_radians().cos()).hypot(found[1] - degrees[1]);
    assert!(metres < 3.0, "EPSG:{code} is {metres} m off");
    let back = projector.to_map(found).unwrap();
    assert!((back[0] - point[0]).hypot(back[1] - point[1]) < 0.1, "EPSG:{code}");
}

fn text_of(code: u32) -> &'static str {
    include_str!("../../../tests/samples/wkt.txt")
        .lines()
        .find_map(|line| line.strip_prefix(&format!("{code} ")))
        .unwrap()
}

#[test]
fn codes_lie_where_proj_puts_them() {
    for (code, ..) in places() {
        assert_lies_like(&Crs::from_epsg(code).unwrap(), code);
    }
}

#[test]
fn texts_go_by_their_figures_and_datum_and_never_by_their_name() {
    for code in [27700, 31467, 3857, 27572, 2263, 2056] {
        assert_lies_like(&Crs::from_text(text_of(code)).unwrap(), code);
    }
    let misnamed = text_of(27700).replace("British_National_Grid", "WGS_1984_UTM_Zone_33S");
    let with_heights = format!(r#"{misnamed},VERTCS["x",VDATUM["y"],UNIT["Foot",0.3048]]"#);
    assert_lies_like(&Crs::from_text(&with_heights).unwrap(), 27700);
    for text in ["EPSG:102100", "ESRI:102113", "urn:ogc:def:crs:EPSG::3857", "EPSG:3857+5773"] {
        assert_eq!(Crs::from_text(text).unwrap().epsg(), Some(3857), "{text}");
    }
}

#[test]
fn keys_that_spell_out_a_crs_keep_its_shift_through_a_side_file() {
    let shorts = [[1, 1, 0, 9], [1024, 0, 1, 1], [3075, 0, 1, 1]];
    let doubles = [(2057, 1, 0), (2059, 1, 1), (3080, 1, 2), (3082, 1, 3), (2062, 7, 4)];
    let entries = shorts.into_iter().chain(doubles.map(|(key, count, start)| [key, 34736, count, start]));
    let crs = Crs(GeoKeys {
        directory: entries.flatten().collect(),
        doubles: vec![
            6_377_397.155,
            299.152_812_8,
            9.0,
            3.5e6,
            598.1,
            73.7,
            418.2,
            0.202,
            0.045,
            -2.455,
            6.7,
        ],
        text: String::new(),
    });
    assert_lies_like(&crs, 31467);
    assert_lies_like(&Crs::from_text(&crs.to_text().unwrap()).unwrap(), 31467);
}

#[test]
fn what_is_not_known_is_doubted() {
    let doubt = |crs: Option<Crs>, code| {
        crs.unwrap().projector(places().find(|place| place.0 == code).unwrap().2).unwrap().doubt
    };
    assert_eq!(doubt(Crs::from_epsg(25833), 25833), None);
    assert_eq!(doubt(Crs::from_epsg(2263), 2263), None);
    assert_eq!(doubt(Crs::from_epsg(27700), 27700), Some(Doubt::NoGrid(2.0)));
    assert_eq!(doubt(Crs::from_text(&text_of(27700).replace("OSGB", "Mine")), 27700), Some(Doubt::NoShift));
    assert_eq!(doubt(Crs::from_epsg(31463), 31467), Some(Doubt::Withdrawn));
    let local = Crs::from_text(r#"LOCAL_CS["Site",UNIT["Foot",0.3048,AUTHORITY["EPSG","9002"]]]"#).unwrap();
    assert!(local.projector([0.0; 2]).is_none());
    assert_eq!((local.epsg(), local.stated_unit()), (None, Some(0.3048)));
}
