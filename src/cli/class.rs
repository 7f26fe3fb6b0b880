//! `keyscale class`.

use std::path::PathBuf;

use anyhow::Result;
use clap::{Args, Subcommand};

use super::values::{self, StyleName};
use super::{change, say};
use crate::Job;
use crate::project::{Class, Edit};

#[derive(Subcommand)]
pub enum Command {
    /// Add a class, and print its id
    Add { dir: PathBuf, name: String },
    /// Change a class's settings
    Set {
        dir: PathBuf,
        name: String,
        #[command(flatten)]
        settings: Settings,
    },
    /// Give a class's strokes and keyframes to another, and remove it
    Merge {
        dir: PathBuf,
        name: String,
        /// The class that takes them
        #[arg(long, value_name = "NAME")]
        into: String,
    },
    /// Remove a class with its strokes and keyframes
    Remove { dir: PathBuf, name: String },
}

#[derive(Args)]
#[group(required = true)]
pub struct Settings {
    /// How its detail is put together
    #[arg(long)]
    style: Option<StyleName>,
    /// The strength of its detail, from 0 to 3; 1 is the photo's own
    #[arg(long, value_name = "GAIN")]
    detail: Option<f32>,
    /// The direction of a structured class's rows, clockwise from east
    #[arg(long, value_name = "DEGREES", allow_negative_numbers = true)]
    direction: Option<f32>,
    /// Let the rows follow the imagery again
    #[arg(long, conflicts_with = "direction")]
    follow_imagery: bool,
    /// Only ever enlarge it, whatever keyframes it has
    #[arg(long, value_name = "BOOL", num_args = 0..=1, default_missing_value = "true")]
    keep_as_is: Option<bool>,
    /// A new name
    #[arg(long, value_name = "NAME")]
    rename: Option<String>,
    /// The overlay's colour
    #[arg(long, alias = "color", value_name = "#RRGGBB", value_parser = values::colour)]
    colour: Option<[u8; 3]>,
}

impl Settings {
    fn over(self, old: Class) -> Class {
        Class {
            style: self.style.map_or(old.style, Into::into),
            detail: self.detail.unwrap_or(old.detail),
            direction: self.direction.or(old.direction).filter(|_| !self.follow_imagery),
            keep_as_is: self.keep_as_is.unwrap_or(old.keep_as_is),
            name: self.rename.unwrap_or(old.name),
            colour: self.colour.unwrap_or(old.colour),
            ..old
        }
    }
}

impl Command {
    pub fn run(self, job: &Job) -> Result<()> {
        match self {
            Self::Add { dir, name } => {
                say(change(&dir, job, |_| Ok(Edit::AddClass(name.clone())))?
                    .document()
                    .class_named(&name)?
                    .id);
            }
            Self::Set { dir, name, settings } => drop(change(&dir, job, |project| {
                Ok(Edit::SetClass(settings.over(project.document().class_named(&name)?.clone())))
            })?),
            Self::Merge { dir, name, into } => drop(change(&dir, job, |project| {
                Ok(Edit::MergeClass(
                    project.document().class_named(&name)?.id,
                    project.document().class_named(&into)?.id,
                ))
            })?),
            Self::Remove { dir, name } => drop(change(&dir, job, |project| {
                Ok(Edit::RemoveClass(project.document().class_named(&name)?.id))
            })?),
        }
        Ok(())
    }
}
