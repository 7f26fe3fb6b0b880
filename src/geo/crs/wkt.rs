//! Well-known text, in the dialects of GDAL, Esri and ISO. `proj4wkt` reads the projection; this
//! finds the parts that it passes over: the horizontal CRS, its code, and its datum's name.

use super::definition::Definition;

const HORIZONTAL: [&str; 8] =
    ["PROJCS", "PROJCRS", "PROJECTEDCRS", "GEOGCS", "GEOGCRS", "GEOGRAPHICCRS", "GEODCRS", "GEODETICCRS"];
/// No real CRS comes near these, and the parser recurses.
const MAX_DEPTH: usize = 16;
const MAX_BYTES: usize = 30_000;

/// `KEYWORD[...]`.
struct Node<'a> {
    keyword: &'a str,
    text: &'a str,
    start: usize,
    depth: usize,
}

impl<'a> Node<'a> {
    fn is(&self, keywords: &[&str]) -> bool {
        keywords.iter().any(|keyword| keyword.eq_ignore_ascii_case(self.keyword))
    }

    /// One of the plain values that it starts with.
    fn value(&self, index: usize) -> Option<&'a str> {
        let inside = self.text[self.keyword.len()..].trim_start().get(1..)?;
        let (name, rest) = inside.trim_start().strip_prefix('"')?.split_once('"')?;
        if index == 0 {
            Some(name)
        } else {
            Some(rest.split([',', ']']).nth(index)?.trim().trim_matches('"'))
        }
    }
}

/// Every node, in the order in which they open. `None` if the brackets do not match.
fn nodes(text: &str) -> Option<Vec<Node<'_>>> {
    let (mut found, mut open) = (Vec::new(), Vec::new());
    let mut is_quoted = false;
    for (at, c) in text.char_indices() {
        match c {
            '"' => is_quoted = !is_quoted,
            '[' if !is_quoted => {
                let before = text[..at].trim_end();
                let start = before.trim_end_matches(|c: char| c.is_ascii_alphanumeric() || c == '_').len();
                open.push((start, &before[start..]));
            }
            ']' if !is_quoted => {
                let (start, keyword) = open.pop()?;
                found.push(Node { keyword, text: &text[start..=at], start, depth: open.len() });
            }
            _ => {}
        }
        if open.len() > MAX_DEPTH || at > MAX_BYTES {
            return None;
        }
    }
    found.sort_by_key(|node| node.start);
    open.is_empty().then_some(found)
}

/// The CRS itself, out of a text that may also give heights or a shift.
pub fn horizontal(text: &str) -> Option<&str> {
    Some(nodes(text)?.into_iter().find(|node| node.is(&HORIZONTAL))?.text)
}

/// The code that a CRS gives itself; any other in it belongs to one of its parts.
pub fn code(crs: &str) -> Option<u32> {
    let is_own = |node: &Node| {
        node.depth == 1 && node.is(&["AUTHORITY", "ID"]) && matches!(node.value(0), Some("EPSG" | "ESRI"))
    };
    nodes(crs)?.into_iter().find(is_own)?.value(1)?.parse().ok()
}

/// Metres in one unit of a flat system, even one that is tied to no place.
pub fn unit(text: &str) -> Option<f64> {
    let nodes = nodes(text)?;
    nodes.first().filter(|crs| crs.is(&HORIZONTAL[..3]) || crs.is(&["LOCAL_CS", "ENGCRS"]))?;
    let own = nodes.iter().skip(1).take_while(|node| node.depth > 0);
    let unit =
        own.filter(|node| node.is(&["LENGTHUNIT"]) || (node.depth == 1 && node.is(&["UNIT"]))).last()?;
    unit.value(1)?.parse().ok()
}

/// The datum of this name. One that counts from another meridian has its twin's shifts.
fn datum_called(name: &str, meridian: Option<&str>) -> Option<u32> {
    let twin = meridian.and_then(|meridian| name.trim_end_matches(')').strip_suffix(meridian));
    let name = twin.map_or(name, |twin| twin.trim_end_matches(['(', ' ', '_']));
    [name, name.trim_start_matches("D_"), name.trim_end_matches(" ensemble")]
        .into_iter()
        .find_map(proj_core::lookup_datum_code_for_name)
}

pub fn definition(text: &str) -> Option<Definition> {
    let crs = horizontal(text)?;
    let nodes = nodes(crs)?;
    let name_of = |keywords: &[&str]| nodes.iter().find(|node| node.is(keywords))?.value(0);
    let datum = name_of(&["DATUM", "ENSEMBLE", "GEODETICDATUM"]);
    let datum = datum.and_then(|name| datum_called(name, name_of(&["PRIMEM", "PRIMEMERIDIAN"])));
    // Only in WKT 2 does the shift lie outside the CRS.
    let is_bound = text.trim_start().starts_with("BOUNDCRS");
    let states_shift = is_bound || nodes.iter().any(|node| node.is(&["TOWGS84"]));
    let bound = is_bound.then(|| proj4wkt::wkt_to_projstring(text).ok()).flatten();
    let text = bound.or_else(|| proj4wkt::wkt_to_projstring(crs).ok())?;
    let mut definition = Definition { text, datum, states_shift, code: None };
    if !states_shift {
        definition.text = definition.without(&["+towgs84"]);
    }
    Some(definition)
}
