//! World files, which georeference a plain image from beside it, and their `.prj` companions.

use std::path::{Path, PathBuf};

use super::{atomic, ending, text};
use crate::geo::{Affine, Crs, GeoKeys, Georeference, parse_number};
use crate::{Error, Result};

/// `.pgw` for `.png`, `.jgw` for `.jpg`, and so on.
fn short_ending(image: &Path) -> String {
    let ending = ending(image);
    ending.chars().take(1).chain(ending.chars().last()).chain(['w']).collect()
}

fn beside(image: &Path, endings: &[String]) -> Option<PathBuf> {
    let spellings = endings.iter().flat_map(|ending| [ending.clone(), ending.to_uppercase()]);
    spellings.map(|ending| image.with_extension(ending)).find(|path| path.is_file())
}

fn world_file(image: &Path) -> Option<PathBuf> {
    beside(image, &[short_ending(image), format!("{}w", ending(image)), "wld".into()])
}

fn crs_file(image: &Path) -> Option<PathBuf> {
    beside(image, &["prj".into(), format!("{}.aux.xml", ending(image))])
}

/// The files that must travel with an image for it to keep its place.
pub fn sidecars(image: &Path) -> Vec<PathBuf> {
    world_file(image).map(|world| [Some(world), crs_file(image)]).into_iter().flatten().flatten().collect()
}

pub fn read_beside(image: &Path) -> Result<Option<Georeference>> {
    let Some(path) = world_file(image) else { return Ok(None) };
    let transform = parse(&text::read(&path)?).map_err(|error| error.about(&path))?;
    let crs = crs_file(image).map(|path| text::read(&path)).transpose()?.and_then(|wkt| crs_of_wkt(&wkt));
    Ok(Some(Georeference { transform, crs }))
}

fn parse(text: &str) -> Result<Affine> {
    const FIX: &str = "A world file has six lines with one number each; correct it or remove it";
    let mut numbers = Vec::new();
    for (index, line) in text.lines().enumerate().filter(|(_, line)| !line.trim().is_empty()) {
        let not_a_number =
            || Error::invalid(format!("line {}: {:?} is not a number", index + 1, line.trim()), FIX);
        numbers.push(parse_number(line).ok_or_else(not_a_number)?);
    }
    let &[a, d, b, e, c, f] = numbers.as_slice() else {
        return Err(Error::invalid(format!("it has {} numbers, not 6", numbers.len()), FIX));
    };
    // The file names the centre of the first pixel.
    let transform = Affine([a, b, c, d, e, f]).rebased([-0.5, -0.5], 1.0);
    transform
        .is_usable()
        .then_some(transform)
        .ok_or_else(|| Error::invalid("lines 1 to 4 give pixels no size", FIX))
}

/// Picks the EPSG code out of well-known text, or else a UTM zone by name, or else the unit.
fn crs_of_wkt(wkt: &str) -> Option<Crs> {
    let wkt = wkt.to_uppercase().replace("&QUOT;", "\"").replace([' ', '_', '\n'], "");
    let number = |text: &str| {
        text.trim_start_matches(['"', ',']).split(|c: char| !c.is_ascii_digit()).next()?.parse::<u16>().ok()
    };
    // The system's own code closes the outermost bracket; any other belongs to one of its parts.
    let own_code = wkt
        .rsplit_once("\"EPSG\"")
        .filter(|(_, rest)| rest.matches(']').count() == 2)
        .and_then(|(_, rest)| number(rest));
    let own_code = own_code.or_else(|| number(wkt.split_once("EPSG:")?.1));
    let utm = || {
        let (datum, zone) = wkt.split_once("UTMZONE")?;
        let south = zone.trim_start_matches(|c: char| c.is_ascii_digit()).starts_with('S');
        let bases = [
            ("WGS", if south { 32700 } else { 32600 }),
            ("NAD1983", 26900),
            ("NAD83", 26900),
            ("ETRS", 25800),
        ];
        Some(
            bases.iter().find(|(name, _)| datum.contains(name))?.1
                + number(zone).filter(|zone| *zone <= 60)?,
        )
    };
    let by_name = [("GEOGCS[\"GCSWGS1984", 4326), ("PROJCS[\"WGS1984WEBMERCATOR", 3857)];
    let named = || by_name.iter().find(|(name, _)| wkt.starts_with(name)).map(|&(_, code)| code);
    own_code.or_else(utm).or_else(named).and_then(Crs::from_epsg).or_else(|| {
        let unit = wkt.contains("PROJCS[").then(|| wkt.rsplit_once("UNIT["))??.1.split([',', ']']).nth(1)?;
        Some(Crs(GeoKeys::of_unit(parse_number(unit)?)))
    })
}

/// Writes the world file of `image`, and the CRS in the side file that GDAL and QGIS read.
pub fn write_beside(image: &Path, place: &Georeference) -> Result<()> {
    let [a, b, c, d, e, f] = place.transform.rebased([0.5, 0.5], 1.0).0;
    atomic::write(
        &image.with_extension(short_ending(image)),
        format!("{a}\n{d}\n{b}\n{e}\n{c}\n{f}\n").as_bytes(),
    )?;
    let Some(code) = place.crs.as_ref().and_then(Crs::epsg) else { return Ok(()) };
    let mut side_file = image.as_os_str().to_owned();
    side_file.push(".aux.xml");
    atomic::write(
        Path::new(&side_file),
        format!("<PAMDataset><SRS>EPSG:{code}</SRS></PAMDataset>\n").as_bytes(),
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn decimal_commas_and_stray_spaces_read_the_same() {
        let plain = parse("0.5\n0\n0\n-0.5\n100.25\n199.75\n").unwrap();
        assert_eq!(plain, Affine([0.5, 0.0, 100.0, 0.0, -0.5, 200.0]));
        assert_eq!(parse("\n 0,5 \n0\n0\n\t-0,5\n100,25\n199,75\n\n").unwrap(), plain);
        assert!(parse("0.5\n0\nzero\n").unwrap_err().to_string().starts_with("line 3"));
    }

    #[test]
    fn a_prj_file_gives_a_code_or_at_least_a_unit() {
        let code = |wkt| crs_of_wkt(wkt).and_then(|crs| crs.epsg());
        assert_eq!(
            code(r#"PROJCS["x",UNIT["m",1,AUTHORITY["EPSG","9001"]],AUTHORITY["EPSG","2154"]]"#),
            Some(2154)
        );
        assert_eq!(code(r#"PROJCS["WGS_1984_UTM_Zone_33S",UNIT["Meter",1.0]]"#), Some(32733));
        assert_eq!(code("<PAMDataset><SRS>EPSG:2154</SRS></PAMDataset>"), Some(2154));
        let feet = crs_of_wkt(r#"PROJCS["Local",UNIT["Foot",0.3048,AUTHORITY["EPSG","9002"]]]"#).unwrap();
        assert_eq!((feet.epsg(), feet.stated_unit()), (None, Some(0.3048)));
    }
}
