//! Lengths as people type and read them.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::{Error, Result};

/// A length on the ground, or the ground size of one pixel.
///
/// It parses from text with or without a unit: `0.4`, `2m`, `1.5 mm`, `6ft`, `0,5 m`.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Metres(pub f64);

const UNITS: [(&[&str], f64); 9] = [
    (&["", "m", "metre", "metres", "meter", "meters"], 1.0),
    (&["cm"], 0.01),
    (&["mm"], 0.001),
    (&["µm", "μm", "um"], 1e-6),
    (&["km"], 1000.0),
    (&["in", "inch", "inches", "\""], 0.0254),
    (&["ft", "foot", "feet", "'"], 0.3048),
    (&["yd", "yard", "yards"], 0.9144),
    (&["mi", "mile", "miles"], 1609.344),
];

#[doc(hidden)]
impl Metres {
    /// From a tenth of a micrometre to the width of the Earth: nothing on a map lies outside.
    pub fn is_usable(self) -> bool {
        (1e-7..=1e8).contains(&self.0)
    }
}

/// A finite number with a decimal point or a decimal comma.
pub fn parse_number(text: &str) -> Option<f64> {
    text.trim().replacen(',', ".", 1).replace('\u{2212}', "-").parse().ok().filter(|v: &f64| v.is_finite())
}

impl FromStr for Metres {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let lower = text.trim().to_lowercase();
        let lower = lower.trim_end_matches("/px").trim_end_matches("/pixel");
        let number = lower.trim_end_matches(|c: char| !c.is_ascii_digit() && c != '.');
        let unit = UNITS.iter().find(|(names, _)| names.contains(&lower[number.len()..].trim()));
        let (Some(value), Some((_, metres))) = (parse_number(number), unit) else {
            return Err(Error::invalid(
                format!("{text:?} is not a length"),
                "Write it like 0.4, 2m, 1.5 mm or 6ft",
            ));
        };
        if number
            .split_once(',')
            .is_some_and(|(whole, part)| part.len() == 3 && !whole.is_empty() && !whole.starts_with('0'))
        {
            let fix = "Use a point for decimals and nothing between thousands";
            return Err(Error::invalid(
                format!("the comma in {text:?} could mark decimals or thousands"),
                fix,
            ));
        }
        let length = Self(value * metres);
        if !length.is_usable() {
            return Err(Error::invalid(
                format!("{text:?} is out of range"),
                "Give a length above zero that fits on the Earth",
            ));
        }
        Ok(length)
    }
}

/// Three significant digits, without trailing zeros.
fn short(value: f64) -> String {
    let decimals = (2.0 - value.abs().max(1e-9).log10().floor()).clamp(0.0, 9.0) as usize;
    let text = format!("{value:.decimals$}");
    if decimals > 0 { text.trim_end_matches('0').trim_end_matches('.').to_owned() } else { text }
}

impl fmt::Display for Metres {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let units = [(1000.0, "km"), (1.0, "m"), (0.01, "cm")];
        let (size, unit) =
            units.into_iter().find(|(size, _)| self.0 >= size * 0.9995).unwrap_or((0.001, "mm"));
        f.pad(&format!("{} {unit}", short(self.0 / size)))
    }
}

/// Square metres, with thin spaces between thousands.
pub fn format_area(square_metres: f64) -> String {
    if square_metres < 1000.0 {
        return format!("{} m²", short(square_metres));
    }
    let digits = format!("{square_metres:.0}");
    let groups: Vec<_> = digits.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy).collect();
    format!("{} m²", groups.join("\u{2009}"))
}

pub fn format_bytes(bytes: f64) -> String {
    let units = [(1e15, "PB"), (1e12, "TB"), (1e9, "GB"), (1e6, "MB")];
    let (size, unit) = units.into_iter().find(|(size, _)| bytes >= *size).unwrap_or((1e3, "kB"));
    format!("{} {unit}", short(bytes / size))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lengths_parse_in_any_unit() {
        let cases = [
            ("2m", 2.0),
            (" 1.5 MM ", 0.0015),
            ("6ft", 1.8288),
            ("0,5 m", 0.5),
            ("0,125", 0.125),
            ("4e-2", 0.04),
            ("3 cm/px", 0.03),
        ];
        for (text, metres) in cases {
            assert!((text.parse::<Metres>().unwrap().0 - metres).abs() < 1e-12, "{text}");
        }
    }

    #[test]
    fn nonsense_is_refused() {
        for text in ["", "m", "0", "-1", "nan", "inf", "1e99", "2 parsecs", "1,200 mm", "1.2.3"] {
            assert!(text.parse::<Metres>().is_err(), "{text}");
        }
    }

    #[test]
    fn lengths_read_naturally() {
        let shown = [0.4, 0.003_125, 102.4, 0.9999, 1500.0].map(|m| Metres(m).to_string());
        assert_eq!(shown, ["40 cm", "3.12 mm", "102 m", "1 m", "1.5 km"]);
    }
}
