//! Deciding which class each value of a file stands for, and adding classes as needed.

use super::laid::{Entry, Laid, whole_number};
use super::listing::listing;
use super::options::{ImportMode, ImportOptions};
use crate::formats::class_raster::Value;
use crate::formats::class_table::{Row, parse_value};
use crate::project::document::{Class, Document};
use crate::storage::names::same_name;
use crate::{Error, Result};

/// The most letters in a class's name.
const LONGEST_NAME: usize = 100;
/// What labelme calls the pixels that have no class.
const NO_CLASS: [&str; 2] = ["_background_", "__ignore__"];

/// The table's row for an entry. A number is also known by its colour in the palette, or else by its grey.
pub fn row_for<'a>(table: &'a [Row], entry: &Entry) -> Option<&'a Row> {
    let value = entry.value?;
    let grey =
        value.number().and_then(|number| u8::try_from(number).ok()).map(|level| Value::Colour([level; 3]));
    let own =
        table.iter().find(|row| row.value == value || Some(row.value) == entry.colour.map(Value::Colour));
    own.or_else(|| table.iter().find(|row| entry.colour.is_none() && Some(row.value) == grey))
}

fn is_called(entry: &Entry, text: &str) -> bool {
    same_name(&entry.label(), text) || (entry.value.is_some() && entry.value == parse_value(text))
}

pub struct Legend<'a> {
    table: Option<&'a [Row]>,
    options: &'a ImportOptions,
    /// With the classes that have been added.
    pub document: Document,
}

impl<'a> Legend<'a> {
    pub fn new(document: &Document, table: Option<&'a [Row]>, options: &'a ImportOptions) -> Self {
        Self { table, options, document: document.clone() }
    }

    /// The class id for each of the file's indices.
    pub fn ids(&mut self, laid: &Laid) -> Result<Vec<u8>> {
        let is_known = |text: &str| laid.entries.iter().any(|entry| is_called(entry, text));
        if let Some((stray, _)) = self.options.classes.iter().find(|(text, _)| !is_known(text)) {
            let known = listing(laid.entries.iter().map(Entry::label));
            return Err(Error::invalid(format!("it has no value {stray:?}"), format!("Use one of: {known}")));
        }
        let mut order: Vec<usize> = (0..laid.entries.len()).collect();
        // An id that no class can have waits, lest it be given one that the file uses for something else.
        order.sort_by_key(|&index| match (&laid.entries[index].name, laid.entries[index].value) {
            (None, Some(Value::Number(number))) => {
                (!(1..=255).contains(&number), if laid.is_drawn { 0 } else { number })
            }
            _ => (false, 0),
        });
        let mut ids = vec![0; laid.entries.len() + 1];
        for index in order {
            ids[index + 1] = self.class_of(&laid.entries[index], laid.is_drawn)?;
        }
        Ok(ids)
    }

    fn may_add(&self) -> bool {
        self.options.mode != ImportMode::Strokes
    }

    fn class_of(&mut self, entry: &Entry, is_drawn: bool) -> Result<u8> {
        let number = entry.value.and_then(Value::number).and_then(|number| u8::try_from(number).ok());
        let row = self.table.and_then(|table| row_for(table, entry));
        if let Some((_, class)) = self.options.classes.iter().rfind(|(text, _)| is_called(entry, text)) {
            let painted =
                if let Some(Value::Colour(colour)) = entry.value { Some(colour) } else { entry.colour };
            return self.named(class, number, row.and_then(|row| row.colour).or(painted));
        }
        if self.table.is_some() && entry.value.is_some() {
            return row.map_or(Ok(0), |row| self.named(&row.class, number, row.colour));
        }
        let numbered = entry.value.map(|value| format!("class {value}")).unwrap_or_default();
        // A class that is named after another number does not stand for this one, whatever its id.
        let is_for_other = |class: &Class| {
            class.name != numbered && class.name.strip_prefix("class ").and_then(whole_number).is_some()
        };
        match (entry.name.as_deref(), entry.value, number) {
            (Some(name), ..) if NO_CLASS.contains(&name) => Ok(0),
            (Some(name), ..) => self.own(name, number, entry.colour),
            (_, Some(Value::Colour([0, 0, 0])) | None, _) => Ok(0),
            (_, _, Some(0)) if !(is_drawn && self.may_add()) => Ok(0),
            (_, _, Some(id))
                if !self.may_add() || self.document.class(id).is_ok_and(|class| !is_for_other(class)) =>
            {
                self.document.class(id).map(|class| class.id)
            }
            (_, Some(Value::Colour(colour)), _) => {
                let painted =
                    self.document.classes.iter().find(|class| class.colour == colour).map(|class| class.id);
                painted.map_or_else(|| self.own(&Value::Colour(colour).to_string(), None, Some(colour)), Ok)
            }
            _ => self.own(&numbered, number, entry.colour),
        }
    }

    /// The class of a name that only the file gives, which strokes without a table may not add.
    fn own(&mut self, name: &str, number: Option<u8>, colour: Option<[u8; 3]>) -> Result<u8> {
        if self.may_add() || self.table.is_some() {
            self.named(name, number, colour)
        } else {
            self.document.class_named(name).map(|class| class.id)
        }
    }

    /// The class of this name; none for an empty one. A new one keeps the file's number as its id if that is free.
    fn named(&mut self, name: &str, number: Option<u8>, colour: Option<[u8; 3]>) -> Result<u8> {
        let name: String = name.replace(char::is_control, " ").trim().chars().take(LONGEST_NAME).collect();
        if name.is_empty() {
            return Ok(0);
        }
        if let Ok(known) = self.document.class_named(&name) {
            return Ok(known.id);
        }
        let wanted = number.filter(|&id| id != 0 && self.document.class(id).is_err());
        let mut class =
            self.document.new_class(wanted.map_or_else(|| self.document.next_class_id(), Ok)?, &name);
        class.colour = colour.unwrap_or(class.colour);
        self.document.classes.push(class.clone());
        Ok(class.id)
    }
}
