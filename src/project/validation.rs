//! What a document must satisfy, whether it was edited or read from a file.

use std::sync::Arc;

use super::document::{Class, Document, Mark, Upscaler};
use crate::keyframe::Shows;
use crate::storage::files;
use crate::storage::names::check_name;
use crate::synth::Sensor;
use crate::{Error, Result};

const MAX_KEYFRAMES: usize = 1000;

impl Class {
    fn validate(&self, document: &Document) -> Result<()> {
        let wrong =
            |what: &str, fix: &str| Err(Error::invalid(format!("class {:?} has {what}", self.name), fix));
        check_name("class", &self.name, document.classes.iter().map(|class| &class.name))?;
        if self.id == 0 || document.classes.iter().filter(|other| other.id == self.id).count() > 1 {
            return wrong("an id that is 0 or taken", "Give each class its own id from 1 to 255");
        }
        if !(0.0..=Self::MAX_DETAIL).contains(&self.detail)
            || self.direction.is_some_and(|degrees| !degrees.is_finite())
        {
            return wrong(
                "a detail or direction that is out of range",
                "Keep the detail between 0 and 3, and give the direction in degrees",
            );
        }
        if self.keyframes.len() > MAX_KEYFRAMES {
            return wrong("more than 1000 keyframes", "Remove some");
        }
        for keyframe in &self.keyframes {
            files::check_relative(&keyframe.file)?;
            if let Some(fault) = keyframe.fault() {
                return wrong(&format!("a keyframe with {fault}"), "Correct the figure");
            }
            if matches!(keyframe.shows, Shows::BorderWith(other) if other == self.id || document.class(other).is_err())
            {
                return wrong(
                    "a keyframe of a border with itself or with a class that does not exist",
                    "Name another class",
                );
            }
        }
        Ok(())
    }
}

impl Document {
    pub(crate) fn validate(&self) -> Result<()> {
        self.files().try_for_each(|file| files::check_relative(file))?;
        crate::formats::check_extent(self.imagery.size[0], self.imagery.size[1])?;
        if self.scale().is_some_and(|scale| !scale.is_usable()) {
            return Err(Error::invalid(
                "the imagery's scale is out of range",
                "Give the metres per pixel as a number above zero",
            ));
        }
        self.imagery.place.iter().try_for_each(|place| place.check(self.imagery.size))?;
        let settings = [
            ("softness", self.imagery.softness, Sensor::MAX_SOFTNESS, "pixels"),
            ("haze", self.imagery.haze, Sensor::MAX_HAZE, "grey levels"),
        ];
        for (name, value, most, unit) in settings {
            if let Some(value) = value.filter(|value| !(0.0..=most).contains(value)) {
                let fix = format!("Give it from 0 to {most} {unit}, or leave it to the estimate");
                return Err(Error::invalid(format!("the imagery's {name} of {value} is out of range"), fix));
            }
        }
        if self.imagery.sensor.is_some_and(|sensor| !sensor.is_sound()) {
            return Err(Error::invalid("the imagery's sensor is out of range", "Remove that field"));
        }
        self.authors.keys().try_for_each(|name| check_name("person", name, self.authors.keys()))?;
        let overruns = |(index, mark): (usize, &Arc<Mark>)| match &**mark {
            Mark::Merged(merged) => merged.marks >= self.marks.len() - index,
            _ => false,
        };
        if self.marks.iter().enumerate().any(overruns) {
            return Err(Error::invalid("a merge counts more marks than follow it", "Lower its `marks`"));
        }
        if let Some(Upscaler { name, credit, sha256, .. }) = &self.upscaler
            && [name, credit, sha256].iter().any(|text| text.contains(char::is_control))
        {
            return Err(Error::invalid(
                "the upscaler's name or credit has a control character",
                "Write it on one line",
            ));
        }
        self.classes.iter().try_for_each(|class| class.validate(self))?;
        for bookmark in &self.bookmarks {
            check_name("bookmark", &bookmark.name, self.bookmarks.iter().map(|other| &other.name))?;
            if !(0..2).all(|axis| (0.0..=self.imagery.size[axis] as f64).contains(&bookmark.at[axis]))
                || !bookmark.level.is_finite()
            {
                return Err(Error::invalid(
                    format!("bookmark {:?} lies outside the imagery", bookmark.name),
                    "Give its position in imagery pixels",
                ));
            }
        }
        if self.marks.iter().any(|mark| matches!(&**mark, Mark::Paint(_, shape) if !shape.is_finite())) {
            return Err(Error::invalid("a stroke has a position that is out of range", "Remove it"));
        }
        self.labelled().filter(|&id| id != 0).try_for_each(|id| self.class(id).map(drop))
    }
}
