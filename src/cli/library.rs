//! `keyscale library`.

use std::collections::BTreeSet;
use std::path::PathBuf;

use anyhow::Result;
use clap::{Args, Subcommand};
use serde_json::json;

use super::values::{CreditArguments, ScaleArguments, StyleName};
use super::{change, say, suggest, warn};
use crate::Job;
use crate::keyframe::{Measure, ScaleSource};
use crate::materials::{Library, Material, OnlineCatalogue, online};
use crate::project::Project;
use crate::storage::files::data_folder;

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
    /// Add photos, folders of them or downloaded texture zips to a material, which is made if it is new
    Add {
        name: String,
        #[arg(required = true, value_name = "PHOTO|FOLDER|ZIP")]
        paths: Vec<PathBuf>,
        #[command(flatten)]
        settings: Settings,
    },
    /// Keep a class's keyframes, with their settings, as a new material
    Save {
        dir: PathBuf,
        #[arg(long, value_name = "NAME")]
        class: String,
        /// Replace a material of the same name, rather than keep both
        #[arg(long)]
        replace: bool,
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
    Unpack {
        file: PathBuf,
        /// Replace a material of the same name, rather than keep both
        #[arg(long)]
        replace: bool,
    },
    /// Give each class that has no keyframes the material that suits it best, if any does
    Suggest {
        dir: PathBuf,
        /// Change nothing, and list what suits each class, the best first
        #[arg(long)]
        list: bool,
        /// Keep roofs, cars, shadows and the like as they are, since no ground photo is laid on them
        #[arg(long, conflicts_with = "list")]
        keep_as_is: bool,
        /// Print JSON
        #[arg(long)]
        json: bool,
    },
    /// Add the built-in materials that the library lacks
    Starters,
    /// Search Poly Haven's CC0 textures online
    Search {
        /// Only those with all these words in their name, tags or authors
        words: Vec<String>,
        #[command(flatten)]
        online: Online,
        /// Print JSON
        #[arg(long)]
        json: bool,
    },
    /// Download textures from Poly Haven, and add them with their scale and credit
    Fetch {
        /// As `library search` lists them
        #[arg(required = true, value_name = "ID")]
        ids: Vec<String>,
        /// The material that takes them all; by default each becomes its own
        #[arg(long, value_name = "NAME")]
        into: Option<String>,
        #[command(flatten)]
        online: Online,
    },
}

#[derive(Args)]
pub struct Online {
    /// The catalogue's address; by default `KEYSCALE_CATALOGUE`, or else Poly Haven's own
    #[arg(long, value_name = "URL")]
    catalogue: Option<String>,
}

impl Online {
    fn open(self) -> crate::Result<OnlineCatalogue> {
        OnlineCatalogue::in_data(
            &self.catalogue.unwrap_or_else(OnlineCatalogue::usual_address),
            &data_folder()?,
        )
    }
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

fn search(catalogue: &OnlineCatalogue, query: &str, as_json: bool, job: &Job) -> Result<()> {
    let (all, outdated) = catalogue.listing(job)?;
    outdated.iter().for_each(warn);
    let found = online::matching(&all, query);
    if as_json {
        let described = found.iter().map(|texture| {
            json!({ "id": texture.id, "name": texture.name, "tags": texture.tags, "width": texture.width, "credit": texture.credit })
        });
        say(format!("{:#}", described.collect::<serde_json::Value>()));
    } else if found.is_empty() {
        warn("No texture has all those words. Try fewer.");
    } else {
        for texture in found {
            let width =
                texture.width.map_or_else(|| "of unknown size".into(), |width| format!("{width} across"));
            say(format!("{}: {}, {width}; {}", texture.id, texture.name, texture.credit));
        }
    }
    Ok(())
}

fn show_added(material: &Material) {
    if material.keyframes.iter().any(|keyframe| keyframe.scale.source == ScaleSource::Assumed) {
        warn(
            "Some photos do not say how much ground they show, so 2 m is assumed. Give it with `library set --width`.",
        );
    }
    list(&[material], false);
}

/// Prints the names that some new materials end with.
fn settle_namesakes(library: &mut Library, mut names: Vec<String>, replace: bool) -> Result<()> {
    for [old, new] in library.take_namesakes() {
        if replace {
            library.replace(&old, &new)?;
            names.iter_mut().filter(|name| **name == new).for_each(|name| name.clone_from(&old));
        } else {
            warn(format!(
                "The library has another {old:?}, so this one is {new:?}. Add --replace to put it in that one's place."
            ));
        }
    }
    names.iter().for_each(say);
    Ok(())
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
                show_added(&material);
                library.update(&name, material)?;
            }
            Self::Save { dir, class, replace } => {
                let project = Project::open(&dir)?;
                let name = library.add_class(&project, project.document().class_named(&class)?.id, job)?;
                settle_namesakes(&mut library, vec![name], replace)?;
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
            Self::Unpack { file, replace } => {
                let names = library.unpack(&file, job)?;
                settle_namesakes(&mut library, names, replace)?;
            }
            Self::Suggest { dir, list: true, json, .. } => suggest::list(&library, &dir, json, job)?,
            Self::Suggest { dir, keep_as_is, json, .. } => {
                suggest::give(&library, &dir, keep_as_is, json, job)?;
            }
            Self::Starters => library.add_starters()?.iter().for_each(say),
            Self::Search { words, online, json } => search(&online.open()?, &words.join(" "), json, job)?,
            Self::Fetch { ids, into, online } => {
                let online = online.open()?;
                let fetched = ids.iter().map(|id| library.fetch(&online, id, into.as_deref(), job));
                for name in fetched.collect::<crate::Result<BTreeSet<_>>>()? {
                    show_added(library.material(&name)?);
                }
            }
        }
        Ok(())
    }
}
