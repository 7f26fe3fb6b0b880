//! `keyscale library`.

use std::path::PathBuf;

use anyhow::Result;
use clap::{Args, Subcommand};
use serde_json::json;

use super::values::{CreditArguments, ScaleArguments, StyleName};
use super::{change, say, warn};
use crate::Job;
use crate::keyframe::{Measure, ScaleSource};
use crate::project::{Library, Material, Project};

#[derive(Subcommand)]
pub enum Command {
    /// List the materials
    List {
        /// Only those with all these words in their name, tags or credit
        words: Vec<String>,
        /// Put the likeliest for a class of this project first
        #[arg(long, value_name = "DIR", requires = "class")]
        project: Option<PathBuf>,
        /// That class
        #[arg(long, value_name = "NAME", requires = "project")]
        class: Option<String>,
        /// Print JSON
        #[arg(long)]
        json: bool,
    },
    /// Add photos, or folders of them, to a material, which is made if it is new
    Add {
        name: String,
        #[arg(required = true, value_name = "PHOTO|FOLDER")]
        paths: Vec<PathBuf>,
        #[command(flatten)]
        settings: Settings,
    },
    /// Keep a class's keyframes, with their settings, as a new material
    Save {
        dir: PathBuf,
        #[arg(long, value_name = "NAME")]
        class: String,
    },
    /// Change a material
    Set {
        name: String,
        /// A new name
        #[arg(long, value_name = "NAME")]
        rename: Option<String>,
        /// The photo that a scale is for, counting from 1; by default all of them
        #[arg(long, value_name = "NUMBER")]
        photo: Option<usize>,
        /// Take that photo out of the material
        #[arg(long, requires = "photo")]
        drop: bool,
        #[command(flatten)]
        settings: Settings,
    },
    /// Make a material a class's keyframes; the project keeps its own copy
    Use {
        dir: PathBuf,
        name: String,
        #[arg(long, value_name = "NAME")]
        class: String,
    },
    /// Remove a material
    Remove { name: String },
    /// Bring back a removed material
    Restore { name: String },
    /// Write materials to one file, without any personal metadata
    Pack {
        #[arg(required = true)]
        names: Vec<String>,
        #[arg(long, value_name = "FILE")]
        out: PathBuf,
    },
    /// Add a pack's materials
    Unpack { file: PathBuf },
}

#[derive(Args)]
pub struct Settings {
    #[command(flatten)]
    scale: ScaleArguments,
    /// Words to find it by
    #[arg(long, value_name = "TAG,...", value_delimiter = ',')]
    tags: Option<Vec<String>>,
    /// The style that it gives a class
    #[arg(long)]
    style: Option<StyleName>,
    #[command(flatten)]
    credit: CreditArguments,
}

impl Settings {
    fn over(self, mut material: Material) -> Material {
        material.tags =
            self.tags.map_or(material.tags, |tags| tags.iter().map(|tag| tag.trim().to_owned()).collect());
        material.style = self.style.map_or(material.style, Into::into);
        material.credit = self.credit.over(material.credit);
        material
    }
}

fn list(materials: &[&Material], as_json: bool) {
    let describe = |material: &&Material| {
        let keyframes = material.keyframes.iter().map(
            |keyframe| json!({ "name": keyframe.name, "meters_per_pixel": keyframe.scale.meters_per_pixel }),
        );
        json!({ "name": material.name, "tags": material.tags, "credit": material.credit, "keyframes": keyframes.collect::<Vec<_>>() })
    };
    if as_json {
        return say(format!("{:#}", materials.iter().map(describe).collect::<serde_json::Value>()));
    }
    for material in materials {
        say(format!("{} [{}] {}", material.name, material.tags.join(", "), material.credit)
            .replace(" []", "")
            .trim_end());
        (1..)
            .zip(&material.keyframes)
            .for_each(|(number, keyframe)| say(format!("  {number}. {}: {}", keyframe.name, keyframe.scale)));
    }
}

impl Command {
    pub fn run(self, mut library: Library, job: &Job) -> Result<()> {
        match self {
            Self::List { words, project, class, json } => {
                let mut materials: Vec<_> = library.materials().iter().collect();
                if let Some((dir, class)) = project.zip(class) {
                    let project = Project::open(&dir)?;
                    materials = library.suggest(&project, project.document().class_named(&class)?.id, job)?;
                }
                materials.retain(|material| material.matches(&words.join(" ")));
                list(&materials, json);
            }
            Self::Add { name, paths, settings } => {
                library
                    .add(&name, &paths, settings.scale.measure().unwrap_or(Measure::FromFileOrAssumed), job)?
                    .iter()
                    .for_each(warn);
                // If every photo was a duplicate there is no material, and the warnings have said why.
                let Ok(material) = library.material(&name).cloned().map(|material| settings.over(material))
                else {
                    return Ok(());
                };
                if material.keyframes.iter().any(|keyframe| keyframe.scale.source == ScaleSource::Assumed) {
                    warn(
                        "Some photos do not say how much ground they show, so 2 m is assumed. Give it with `library set --width`.",
                    );
                }
                list(&[&material], false);
                library.update(&name, material)?;
            }
            Self::Save { dir, class } => {
                let project = Project::open(&dir)?;
                say(library.add_class(&project, project.document().class_named(&class)?.id, job)?);
            }
            Self::Set { name, rename, photo, drop, settings } => {
                let count = library.material(&name)?.keyframes.len();
                anyhow::ensure!(
                    photo.is_none_or(|number| (1..=count).contains(&number)),
                    "{name:?} has {count} photos. Count them from 1."
                );
                let chosen = photo.map_or(0..count, |number| number - 1..number);
                // A change reads the library afresh, after which `chosen` may be other photos.
                settings
                    .scale
                    .measure()
                    .filter(|_| !drop)
                    .map_or(Ok(()), |measure| library.rescale(&name, chosen.clone(), measure))?;
                let mut material = library.material(&name)?.clone();
                material.keyframes.drain(if drop { chosen } else { 0..0 });
                material.name = rename.unwrap_or(material.name);
                library.update(&name, settings.over(material))?;
            }
            Self::Use { dir, name, class } => drop(change(&dir, job, |project| {
                library.give(&name, project, project.document().class_named(&class)?.id, job)
            })?),
            Self::Remove { name } => library.remove(&name)?,
            Self::Restore { name } => say(library.restore(&name)?),
            Self::Pack { names, out } => library.pack(&names, &out, job)?,
            Self::Unpack { file } => library.unpack(&file, job)?.iter().for_each(say),
        }
        Ok(())
    }
}
