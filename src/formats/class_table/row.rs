//! One row of a class table, and the values that it may hold.

use crate::formats::class_raster::Value;
use crate::geo::parse_number;

#[derive(Clone, Debug, PartialEq)]
pub struct Row {
    pub value: Value,
    /// Empty for a value that stays unlabelled.
    pub class: String,
    pub colour: Option<[u8; 3]>,
}

/// `#rrggbb`.
pub fn parse_colour(text: &str) -> Option<[u8; 3]> {
    let digits = text
        .trim()
        .strip_prefix('#')
        .filter(|digits| digits.len() == 6 && digits.bytes().all(|b| b.is_ascii_hexdigit()))?;
    let [_, r, g, b] = u32::from_str_radix(digits, 16).ok()?.to_be_bytes();
    Some([r, g, b])
}

pub fn parse_value(text: &str) -> Option<Value> {
    let whole =
        parse_number(text).filter(|number| number.fract() == 0.0).map(|number| Value::Number(number as i64));
    whole.or_else(|| parse_colour(text).map(Value::Colour))
}
