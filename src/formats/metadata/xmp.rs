//! Simple values in an XMP packet, which may each be an attribute or an element.

use crate::geo::parse_number;

pub struct Xmp<'a>(roxmltree::Document<'a>);

/// A decimal number or a fraction.
pub fn number(text: &str) -> Option<f64> {
    match text.split_once('/') {
        Some((top, bottom)) => Some(parse_number(top)? / parse_number(bottom)?),
        None => parse_number(text),
    }
}

impl<'a> Xmp<'a> {
    pub fn parse(packet: &'a str) -> Option<Self> {
        roxmltree::Document::parse(packet.get(packet.find('<')?..=packet.rfind('>')?)?).ok().map(Self)
    }

    fn find(&self, name: &str, is_in: impl Fn(&str) -> bool) -> Option<&str> {
        let is_it = |own: &str, space: Option<&str>| own == name && is_in(space.unwrap_or_default());
        self.0.descendants().find_map(|node| {
            let attribute =
                node.attributes().find(|attribute| is_it(attribute.name(), attribute.namespace()));
            let as_element =
                || node.text().filter(|_| is_it(node.tag_name().name(), node.tag_name().namespace()));
            attribute.map(|attribute| attribute.value()).or_else(as_element)
        })
    }

    /// The number of this name, in any namespace.
    pub fn figure(&self, name: &str) -> Option<f64> {
        number(self.find(name, |_| true)?)
    }

    /// A value of Pix4D's `Camera` schema. Parrot and senseFly use it under addresses of their own.
    pub fn of_pix4d(&self, name: &str) -> Option<&str> {
        self.find(name, |space| {
            ["pix4d.com/camera", "parrot.com/camera", "sensefly.com"]
                .iter()
                .any(|known| space.contains(known))
        })
    }
}
