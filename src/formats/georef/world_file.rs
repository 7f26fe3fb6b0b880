//! World files, which georeference a plain image from beside it.

use std::path::{Path, PathBuf};

use crate::formats::paths::ending;
use crate::formats::{atomic, text};
use crate::geo::{Affine, Crs, Georeference, parse_number};
use crate::{Error, Result};

/// `.pgw` for `.png`, `.jgw` for `.jpg`, and so on.
fn short_ending(image: &Path) -> String {
    let ending = ending(image);
    ending.chars().take(1).chain(ending.chars().last()).chain(['w']).collect()
}

pub fn beside(image: &Path, endings: &[String]) -> Option<PathBuf> {
    let spellings = endings.iter().flat_map(|ending| [ending.clone(), ending.to_uppercase()]);
    spellings.map(|ending| image.with_extension(ending)).find(|path| path.is_file())
}

pub fn find(image: &Path) -> Option<PathBuf> {
    beside(image, &[short_ending(image), format!("{}w", ending(image)), "wld".into()])
}

pub fn read(path: &Path) -> Result<Affine> {
    parse(&text::read(path)?).map_err(|error| error.about(path))
}

pub fn read_beside(image: &Path) -> Result<Option<Affine>> {
    find(image).map(|path| read(&path)).transpose()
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

/// Writes the world file of `image`, and the CRS in the side file that GDAL and QGIS read.
pub fn write_beside(image: &Path, place: &Georeference) -> Result<()> {
    let [a, b, c, d, e, f] = place.transform.rebased([0.5, 0.5], 1.0).0;
    atomic::write(
        &image.with_extension(short_ending(image)),
        format!("{a}\n{d}\n{b}\n{e}\n{c}\n{f}\n").as_bytes(),
    )?;
    let Some(crs) = place.crs.as_ref().and_then(Crs::to_text) else { return Ok(()) };
    let crs = crs.replace('&', "&amp;").replace('<', "&lt;");
    let mut side_file = image.as_os_str().to_owned();
    side_file.push(".aux.xml");
    atomic::write(Path::new(&side_file), format!("<PAMDataset><SRS>{crs}</SRS></PAMDataset>\n").as_bytes())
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
}
