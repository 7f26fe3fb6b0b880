//! `keyscale labels`.

use std::path::PathBuf;

use anyhow::Result;
use clap::{Args, Subcommand};

use super::import::ImportArgs;
use super::values::{self, Line};
use super::{change, say};
use crate::Job;
use crate::project::{Edit, ImportMode, Mark, Project};
use crate::segment::Shape;

#[derive(Subcommand)]
pub enum Command {
    /// Add strokes from a raster whose pixel values are class ids
    Scribble(ImportArgs),
    /// Take a finished label map from a raster or vector file; strokes then correct it
    Import {
        #[command(flatten)]
        source: ImportArgs,
        /// Lay it over the imported map, rather than replace that
        #[arg(long)]
        add: bool,
    },
    /// Write the labels as .png (palette, index = class id), .tif or .geojson
    Export {
        dir: PathBuf,
        #[arg(long, value_name = "FILE")]
        out: PathBuf,
    },
    /// Paint a stroke or a polygon
    Paint {
        dir: PathBuf,
        #[arg(long, value_name = "NAME")]
        class: String,
        #[command(flatten)]
        shape: ShapeArguments,
    },
    /// Erase paint under a stroke or a polygon
    Erase {
        dir: PathBuf,
        #[command(flatten)]
        shape: ShapeArguments,
    },
    /// Give the whole region around a pixel to a class
    Fill {
        dir: PathBuf,
        #[arg(long, value_name = "NAME")]
        class: String,
        #[arg(long, value_name = "X,Y", value_parser = values::pixels::<usize>)]
        at: [usize; 2],
    },
    /// Relabel the whole image from all strokes, local corrections included
    Relearn { dir: PathBuf },
    /// Change how strokes become labels
    Set {
        dir: PathBuf,
        /// Label only what matches a stroke: areas that look like none of them stay unlabelled
        #[arg(long, value_name = "BOOL", required = true, num_args = 0..=1, default_missing_value = "true")]
        leave_unlike: Option<bool>,
    },
    /// Print the pixel where the next stroke would help most
    Next { dir: PathBuf },
    /// Remove all strokes
    Clear {
        dir: PathBuf,
        /// Remove the imported map instead
        #[arg(long)]
        imported: bool,
    },
}

#[derive(Args)]
pub struct ShapeArguments {
    /// A stroke's corners, in imagery pixels
    #[arg(long, value_name = "X,Y,...", value_parser = values::line, required_unless_present = "polygon")]
    line: Option<Line>,
    /// A polygon's corners
    #[arg(long, value_name = "X,Y,...", value_parser = values::line, conflicts_with = "line")]
    polygon: Option<Line>,
    /// Half a stroke's width, in imagery pixels
    #[arg(long, default_value_t = 3.0)]
    radius: f32,
}

impl ShapeArguments {
    fn paint(self, class: u8) -> Edit {
        let area = Shape::Area(self.polygon.into_iter().map(|ring| ring.0).collect());
        Edit::Mark(Mark::Paint(
            class,
            self.line.map_or(area, |line| Shape::Stroke { radius: self.radius, points: line.0 }),
        ))
    }
}

impl Command {
    pub fn run(self, job: &Job) -> Result<()> {
        match self {
            Self::Scribble(source) => return source.import(ImportMode::Strokes, job),
            Self::Import { source, add } => {
                return source.import(if add { ImportMode::Add } else { ImportMode::Replace }, job);
            }
            Self::Export { dir, out } => return Ok(Project::open(&dir)?.export_labels(&out, job)?),
            Self::Paint { dir, class, shape } => {
                change(&dir, job, |project| Ok(shape.paint(project.document().class_named(&class)?.id)))
            }
            Self::Erase { dir, shape } => change(&dir, job, |_| Ok(shape.paint(0))),
            Self::Fill { dir, class, at } => {
                change(&dir, job, |project| project.fill(at, project.document().class_named(&class)?.id, job))
            }
            Self::Relearn { dir } => change(&dir, job, |_| Ok(Edit::Relearn)),
            Self::Set { dir, leave_unlike } => {
                change(&dir, job, |_| Ok(Edit::LeaveUnlikeUnlabelled(leave_unlike == Some(true))))
            }
            Self::Clear { dir, imported } => {
                change(&dir, job, |_| Ok(if imported { Edit::SetImported(None) } else { Edit::ClearMarks }))
            }
            Self::Next { dir } => {
                match Project::open(&dir)?.most_doubtful(job)? {
                    Some([x, y]) => say(format!("{x:.0},{y:.0}")),
                    None => super::warn("No area is in doubt."),
                }
                return Ok(());
            }
        }
        .map(drop)
    }
}
