//! A file laid over the imagery, before its values are given classes.

use crate::formats::class_raster::Value;
use crate::raster::LabelMap;

/// What a file says of one kind of pixel or feature.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Entry {
    pub value: Option<Value>,
    pub name: Option<String>,
    pub colour: Option<[u8; 3]>,
}

impl Entry {
    /// A field's text, which is an id if it is a whole number.
    pub fn of_text(text: &str) -> Self {
        let value = whole_number(text).map(Value::Number);
        Self { value, name: value.is_none().then(|| text.to_owned()), colour: None }
    }

    /// What the user knows it by.
    pub fn label(&self) -> String {
        self.name.clone().or_else(|| Some(self.value?.to_string())).unwrap_or_default()
    }
}

/// Also one that a table of floats writes as `2.000`.
pub fn whole_number(text: &str) -> Option<i64> {
    let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
    whole.parse().ok().filter(|_| fraction.bytes().all(|digit| digit == b'0'))
}

pub struct Laid {
    /// 0 where the file says nothing, or 1 more than a position in `entries`.
    pub indices: LabelMap,
    pub entries: Vec<Entry>,
    /// Whether 0 is an id like any other, since only shapes that were drawn on purpose have it.
    pub is_drawn: bool,
    /// What was guessed or left out, each as a sentence.
    pub notes: Vec<String>,
}
