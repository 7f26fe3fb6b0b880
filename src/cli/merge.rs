//! Commands on the work of several people: `merge`, `share`, `match` and `merge-driver`.

use std::path::{Path, PathBuf};

use anyhow::Result;
use clap::Subcommand;
use serde_json::json;

use super::{change, progress, say, warn_of_missing_files};
use crate::Job;
use crate::geo::format_bytes;
use crate::project::{Project, counted};

/// So many places are printed.
const PLACES: usize = 5;

#[derive(Subcommand)]
pub enum Command {
    /// Bring the work of another copy of a project into this one
    Merge {
        dir: PathBuf,
        /// The other copy's folder, or a file from `keyscale share`. It is not changed
        other: PathBuf,
        /// Report what would be taken, and change nothing
        #[arg(long)]
        dry_run: bool,
        /// Print JSON
        #[arg(long)]
        json: bool,
    },
    /// Write a project's work as one small file for `keyscale merge`, without the imagery
    Share {
        dir: PathBuf,
        /// A .zip
        #[arg(long, value_name = "FILE")]
        out: PathBuf,
        /// Leave the photos out too
        #[arg(long)]
        no_photos: bool,
    },
    /// Give a project the classes, keyframes, softness and haze of one on a neighbouring tile
    Match {
        dir: PathBuf,
        /// The neighbour's folder
        other: PathBuf,
    },
    /// Merge a project.ron for git, which runs it as `keyscale merge-driver %O %A %B %P`
    MergeDriver { ancestor: PathBuf, ours: PathBuf, theirs: PathBuf, path: PathBuf },
}

fn merge(dir: &Path, other: &Path, dry_run: bool, as_json: bool, job: &Job) -> Result<()> {
    let mut project = Project::open(dir)?;
    let merge = project.merge(other, job)?;
    let has_news = !merge.changes_nothing();
    if has_news && !dry_run {
        project.apply(merge.edit(job)?)?;
        project.write(false, job)?;
        warn_of_missing_files(&project);
    }
    progress::clear();
    if as_json {
        say(format!("{:#}", json!({ "changes": has_news, "report": merge.report, "places": merge.places })));
        return Ok(());
    }
    merge.report.iter().for_each(say);
    let places: Vec<_> = merge.places.iter().take(PLACES).map(|[x, y]| format!("{x:.0},{y:.0}")).collect();
    if !places.is_empty() {
        say(format!("Look first at these pixels: {}", places.join("  ")));
    }
    if merge.report.is_empty() || !has_news {
        say("There is nothing new to take.");
    }
    Ok(())
}

impl Command {
    pub fn run(self, job: &Job) -> Result<()> {
        match self {
            Self::Merge { dir, other, dry_run, json } => merge(&dir, &other, dry_run, json, job)?,
            Self::Share { dir, out, no_photos } => {
                Project::open(&dir)?.share(&out, !no_photos, job)?;
                progress::clear();
                say(format!("{}: {}", out.display(), format_bytes(out.metadata()?.len() as f64)));
            }
            Self::Match { dir, other } => {
                let project = change(&dir, job, |project| project.match_neighbour(&other, job))?;
                let (classes, imagery) = (&project.document().classes, &project.document().imagery);
                let [softness, haze] = [imagery.softness, imagery.haze].map(Option::unwrap_or_default);
                progress::clear();
                say(format!(
                    "It now has {}, a softness of {softness} and a haze of {haze}.",
                    counted(classes.len(), "class")
                ));
            }
            Self::MergeDriver { ancestor, ours, theirs, path } => {
                let report = Project::merge_for_git(&path, [&ancestor, &ours, &theirs], job)?;
                progress::clear();
                report.iter().for_each(say);
            }
        }
        Ok(())
    }
}
